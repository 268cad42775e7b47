# shellcheck shell=bash
# What the tls_* and quic_* tests check alike, for any $SERVER and $TRANSPORT.

# shellcheck source=encrypted.sh
. "$TPKG_LIB/encrypted.sh"

# The primaries refuse any other source address or key, and only NOTIFY makes a member refresh.
scenario_transfers() {
	local name
	add_address 10.53.0.1 fd53::1 fd53::2
	certificate ns
	CLIENT=10.53.0.1 start_encrypted four 127.0.0.3 ns four.example
	CLIENT=fd53::1 start_encrypted six fd53::2 ns six.example
	start_listener clear4 127.0.0.3
	start_listener clear6 fd53::2
	{
		pattern_conf from4 "$PRIMARY_ADDRESS" 'outgoing-interface: 10.53.0.1'
		pattern_conf from6 "$PRIMARY_ADDRESS" 'outgoing-interface: fd53::1'
	} | write_conf
	start_beside_plain < <(
		encrypted_member four 127.0.0.3 "3 1 1 $(pin ns)"
		encrypted_member six fd53::2 "3 1 1 $(pin ns)" ns.test
		printf '%s\n' 'group.four.zones TXT from4' 'group.six.zones TXT from6'
	)
	for name in four six; do
		step "AXFR, then NOTIFY and IXFR: $name"
		eventually answers "$name.example" serial=1 "text=$name"
		zone_text 2 second | renew "$name"
		eventually answers "$name.example" serial=2 text=second
		sent_increment "$name"
	done
	no_relay_failure '[^ ]+'
	undisturbed clear4
	undisturbed clear6
	stop_prober untouched
}

sent_increment() {
	case $SERVER/$TRANSPORT in
	knot/tcp) eventually contains "$1/log" 'IXFR, outgoing.* TLS.*serial 1 -> 2' ;;
	knot/quic) eventually contains "$1/log" 'IXFR, outgoing.* QUIC.*serial 1 -> 2' ;;
	*) contains "$1/log" "ixfr for $1.example" ;;
	esac
}

# was_asked_for REGEX: by the log of "secure", in NSD's words or Knot's.
was_asked_for() {
	contains secure/log "[ai]xfr for $1\.example|\[$1\.example\.\] [AI]XFR"
}

scenario_authentication() {
	local zones=(ee.example ta.example pin.example name.example pkix.example late.example) mismatch
	certificate ca
	certificate ns ca
	certificate next
	start_encrypted secure 127.0.0.3 ns "${zones[@]}"
	start_listener clear 127.0.0.3
	start_beside_plain < <(
		encrypted_member ee 127.0.0.3 "3 1 1 $(pin ns)" any.test
		encrypted_member ta 127.0.0.3 "2 1 1 $(pin ca)" ns.test
		encrypted_member pin 127.0.0.3 "3 1 1 $(pin next)"
		encrypted_member name 127.0.0.3 "2 1 1 $(pin ca)" other.test
		encrypted_member pkix 127.0.0.3 "1 1 1 $(pin ns)" ns.test
		encrypted_member unknown 127.0.0.3 "3 1 1 $(pin ns)" unknown.test
	)
	eventually answers ee.example ta.example text=secure

	step 'a wrong pin, a wrong name and a PKIX usage'
	mismatch=$(relay_failure 127.0.0.3 "no TLSA .*expected $(pin next), presented $(pin ns)")
	eventually logged "$mismatch"
	says "$mismatch" ctl catalog_show pin.example
	eventually logged "$(relay_failure 127.0.0.3 'the certificate is not for the name other.test')"
	logged 'pkix.*(PKIX|usage)'
	unloaded pin.example name.example pkix.example
	was_asked_for ee
	not was_asked_for '(pin|name|pkix)'

	step 'an error answer names the primary'
	eventually logged "$(relay_failure 127.0.0.3 'the primary answered [A-Z]+ for unknown.example')"

	if [ "$TRANSPORT" = quic ]; then
		step 'DoQ is not sent to the port of DNS in the clear'
		update "+$(encrypted_member port 127.0.0.3 "3 1 1 $(pin ns)" | sed s/_853/_53/)"
		eventually logged 'primary 127.0.0.3@53 over DoQ: DoQ must not use port 53'
	fi

	step 'a corrected pin takes effect'
	update "-$(tlsa pin '')" "+$(tlsa pin "3 1 1 $(pin ns)")"
	eventually answers pin.example text=secure

	step 'a rollover: the member with both pins follows the new key, the other stays as it is'
	update "+$(tlsa ee "3 1 1 $(pin next)")"
	# A QUIC connection that the restarted primary has forgotten would cost its idle time-out.
	eventually prints '' ss -Hun state established dst 127.0.0.3:853
	stop secure
	zone_text 2 rolled >secure/zone
	start_encrypted secure 127.0.0.3 next "${zones[@]}"
	eventually answers ee.example serial=2 text=rolled
	eventually logged "$(relay_failure 127.0.0.3 ".*expected $(pin ns), presented $(pin next)")"
	answers pin.example ta.example serial=1

	step 'the old pin is withdrawn'
	update "-$(tlsa ee "3 1 1 $(pin ns)")"
	zone_text 3 third | renew secure
	eventually answers ee.example serial=3 text=third
	undisturbed clear

	step 'a member that came in the clear is pinned'
	stop clear
	start_primary open 127.0.0.3 </dev/null
	serve late.example on=open
	update "+$(members late)" '+ns.primaries.late.zones A 127.0.0.3' \
		'+ns.primaries.late.zones TXT key1'
	eventually answers late.example text=open
	update "+$(tlsa late "3 1 1 $(pin next)")"
	stop open
	start_listener after 127.0.0.3
	zone_text 4 fourth | renew secure
	eventually answers late.example serial=4 text=fourth
	undisturbed after
	stop_prober untouched
}

# The choke stands for the port of "doomed", and holds a transfer in its midst.
start_choke() {
	rm -f choke/log
	spawn choke "$TPKG_LIB/choke.py" "$TRANSPORT" 127.0.0.3 853 8853 100000
	started choke contains choke/log '^listening'
}

# The command spares the wait for NSD's next retry.
is_choked() {
	contains choke/log '^choked' && return
	quick_ctl transfer large.example
	return 1
}

# Prints the inodes of the relay's sockets to the choke.
choked_sockets() {
	ss -Htune state established dst 127.0.0.3:853 | grep -Eo 'ino:[0-9]+ ' || true
}

# is_closed SOCKETS
is_closed() {
	! grep -qF "$1" <<<"$(choked_sockets)"
}

# answering TEXT ZONE...: prints how many have it.
answering() {
	kdig "@$SECONDARY_ADDRESS" +short -t TXT "${@:2}" | count - "^\"$1\"\$"
}

# stall_and_repin SERIAL: sets timed_out if the stall's time-out came first, so that nothing is shown.
stall_and_repin() {
	local ended sockets before
	ended=$(relay_failure 127.0.0.3 '(stalled|connection lost)')
	start_choke
	eventually is_choked
	sockets=$(choked_sockets)
	before=$(count secondary/log "$ended")
	zone_text "$1" second | renew healthy
	eventually answers other.example "serial=$1"
	update "+$(tlsa large "3 1 1 $(printf %064d "$1")")"
	[ -z "$sockets" ] || eventually is_closed "$sockets"
	timed_out=no
	[[ $sockets && $(count secondary/log "$ended") = "$before" ]] || timed_out=yes
	crash choke
}

scenario_killed() {
	local many=(m{1..200}.example) zone serial timed_out
	certificate ns
	PORT=8853 start_encrypted doomed 127.0.0.3 ns large.example
	start_encrypted healthy 127.0.0.4 ns "${many[@]}" other.example
	start_choke
	start_listener clear 127.0.0.3
	clause server 'xfrd-tcp-max: 128' 'xfrd-tcp-pipeline: 4' | write_conf
	start_beside_plain < <(
		encrypted_member large 127.0.0.3 "3 1 1 $(pin ns)"
		record="3 1 1 $(pin ns)"
		for zone in other "${many[@]%.example}"; do
			encrypted_member "$zone" 127.0.0.4 "$record"
		done
	)
	eventually answers large.example other.example serial=1

	step 'one route carries more zones than NSD has connections'
	eventually prints ${#many[@]} answering healthy "${many[@]}"
	no_relay_failure 127.0.0.4

	step 'a primary is killed in the midst of a transfer'
	{
		zone_text 2 large
		seq -f 'host%0.f 60 TXT "to make the zone larger than the choke lets through"' 4000
	} | renew doomed
	eventually contains choke/log '^choked'
	crash choke
	crash doomed
	eventually logged "$(relay_failure 127.0.0.3 '(connection lost|stalled)')"
	answers large.example serial=1 text=doomed

	step 'it stalls, the other goes on, and a change of its TLSA records ends the connection'
	PORT=8853 start_encrypted doomed 127.0.0.3 ns large.example
	for serial in 2 3 4 5; do
		stall_and_repin $serial
		[ "$timed_out" = yes ] || break
	done
	equal "$timed_out" no
	answers large.example serial=1 text=doomed

	step 'it comes back'
	crash doomed
	start_encrypted doomed 127.0.0.3 ns large.example
	eventually answers large.example serial=2 text=large
	eventually says 'larger than' kdig "@$SECONDARY_ADDRESS" +short host4000.large.example TXT
	undisturbed clear
	stop_prober untouched
}
