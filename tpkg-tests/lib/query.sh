# shellcheck shell=bash
# Checks by DNS. Each takes zone names, and these settings in any order:
#   at=ADDRESS  port=N  from=ADDRESS  key=NAME  text=TEXT (of the apex TXT)  serial=N
# They ask the secondary unless at= is given; with an IPv6 from=, at ::1.

# each_zone JUDGE ARGUMENT...: calls JUDGE ZONE with the settings in its scope.
each_zone() {
	local judge=$1 argument zones=() at='' port=53 from='' key='' text='' serial='' kdig
	for argument in "${@:2}"; do
		case $argument in
		at=* | port=* | from=* | key=* | text=* | serial=*) local "$argument" ;;
		*) zones+=("$argument") ;;
		esac
	done
	[[ $at || $from != *:* ]] || at=::1
	kdig=(kdig "@${at:-$SECONDARY_ADDRESS}" -p "$port" +norec +noidn +edns +timeout=5 +retry=0)
	[ -z "$from" ] || kdig+=(-b "$from")
	[ -z "$key" ] || kdig+=(-y "hmac-sha256:$key:$(secret "$key")")
	[ ${#zones[@]} -gt 0 ] || fail "no zone to check"
	for argument in "${zones[@]}"; do
		"$judge" "$argument" || return
	done
}

# replies ZONE TYPE REGEX
replies() {
	local reply
	reply=$("${kdig[@]}" -q "$1" -t "$2" 2>&1) || true
	[[ $reply =~ $3 ]] || saw "$1 $2${from:+ from $from}${key:+ with $key}: expected /$3/, got:
$(grep -Ev '^(;; ([A-Z]+ [A-Z]*SECTION|Received|Time|Version)|$)' <<<"$reply")"
}

judge_answers() {
	local authoritative='status: NOERROR.*Flags: qr aa.*ANSWER SECTION.*'
	if [ -n "$text" ]; then
		replies "$1" TXT "${authoritative}TXT.\"$text\"" || return
		[ -n "$serial" ] || return 0
	fi
	replies "$1" SOA "${authoritative}SOA.[^ ]+ [^ ]+ ${serial:-[0-9]+} "
}

# The extended error (RFC 8914) tells a zone that is not there from one that is closed.
judge_absent() { replies "$1" SOA 'status: REFUSED.*EDE: 20'; }
judge_refused() { replies "$1" SOA 'status: REFUSED.*EDE: 18'; }
judge_unloaded() { replies "$1" SOA 'status: SERVFAIL'; }
judge_transfers() { replies "$1" AXFR 'SOA.*SOA.*Received [0-9]+ B'; }
judge_transfer_refused() { replies "$1" AXFR "server replied with error '(REFUSED|NOTAUTH)'"; }
judge_notify_accepted() { replies "$1" NOTIFY 'status: NOERROR'; }
judge_notify_refused() { replies "$1" NOTIFY 'status: REFUSED'; }

answers() { each_zone judge_answers "$@"; }
absent() { each_zone judge_absent "$@"; }
refused() { each_zone judge_refused "$@"; }
unloaded() { each_zone judge_unloaded "$@"; } # configured, but without data or expired
transfers() { each_zone judge_transfers "$@"; }
transfer_refused() { each_zone judge_transfer_refused "$@"; }
notify_accepted() { each_zone judge_notify_accepted "$@"; }
notify_refused() { each_zone judge_notify_refused "$@"; }

# start_prober NAME [--from ADDRESS] [--never] ZONE...: asks the secondary until stop_prober.
# Every query must get an answer; with --never, none may.
start_prober() {
	rm -f "$1/log"
	spawn "$1" "$TPKG_LIB/prober.py" --at "$SECONDARY_ADDRESS" "${@:2}"
	started "$1" contains "$1/log" '^probing'
}

stop_prober() {
	stop "$1" || saw "$(tail "$1/log")"
}

# start_listener NAME ADDRESS [PORT]: a bystander that acknowledges NOTIFY and writes to NAME/log
# "NOTIFY ZONE KEY" (KEY is - if unsigned), "QUERY ZONE KEY" or "TCP" for all that reaches it.
start_listener() {
	local key secrets=()
	for key in "${KEYS[@]}"; do
		secrets+=("$key:$(secret "$key")")
	done
	spawn "$1" "$TPKG_LIB/listener.py" "$2" "${3:-53}" "${secrets[@]}"
	started "$1" contains "$1/log" '^listening'
}

# notified NAME ZONE [KEY]
notified() {
	contains "$1/log" "^NOTIFY $2 ${3:--}\$"
}

undisturbed() {
	prints listening cat "$1/log"
}

# add_address ADDRESS...: for IPv6 and other addresses outside 127/8.
add_address() {
	local address
	for address; do
		if [[ $address = *:* ]]; then
			ip address add "$address" dev lo nodad
		else
			ip address add "$address" dev lo
		fi
	done
}

# admits CLIENTS ZONE...: of the clients 127.0.N.1, N from 1 to 4, exactly those whose digit is in
# CLIENTS get answers. Takes the settings above too.
admits() {
	split_clients answers refused "$@"
}

transfers_to() {
	split_clients transfers transfer_refused "$@"
}

split_clients() {
	local client check
	for client in 1 2 3 4; do
		[[ $3 = *$client* ]] && check=$1 || check=$2
		"$check" "${@:4}" "from=127.0.$client.1" || return
	done
}
