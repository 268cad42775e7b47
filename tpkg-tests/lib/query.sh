# shellcheck shell=bash
# Checks by DNS. Each takes zone names, and these settings in any order:
#   at=ADDRESS  port=N  from=ADDRESS  key=NAME  text=TEXT (of the apex TXT)  serial=N
# They ask the secondary unless at= is given; with an IPv6 from=, at ::1.

# each_zone EVALUATE ARGUMENT...: calls EVALUATE ZONE with the settings in its scope. One kdig sends
# all the queries that it asks for, since starting processes is most of what a test costs.
each_zone() {
	local evaluate=$1 argument zones=() at='' port=53 from='' key='' text='' serial=''
	local queries=() expected=() described=()
	for argument in "${@:2}"; do
		case $argument in
		at=* | port=* | from=* | key=* | text=* | serial=*) local "$argument" ;;
		*) add_zone "$argument" ;;
		esac
	done
	[[ $at || $from != *:* ]] || at=::1
	[ ${#zones[@]} -gt 0 ] || fail "no zone to check"
	[[ ${#zones[@]} = 1 || -z ${negated:-} ]] || fail "under not, one zone would speak for all"
	for argument in "${zones[@]}"; do
		"$evaluate" "$argument" || return
	done
	send_queries
}

add_zone() {
	[[ ! $1 =~ ^[a-z]+= ]] || fail "unknown setting: $1"
	zones+=("$1")
}

# expect ZONE TYPE REGEX
expect() {
	queries+=(-q "$1" -t "$2" ${from:+-b "$from"})
	expected+=("$3")
	described+=("$1 $2${from:+ from $from}${key:+ with $key}")
	# A transfer's error goes to stderr, where its place among other replies is lost.
	[ "$2" != AXFR ] || send_queries
}

# ask CLIENT ARGUMENT...: runs dig or kdig, and leaves all it said in $output. NSD 4.6.1 cuts new TCP
# connections at a reload, so it asks again after a cut, but never after an answer or a time-out.
ask() {
	local cut="can't (receive reply from|send query to) [^ ]+\\(TCP\\)|end of file|connection reset" _
	for _ in {1..20}; do
		output=$(exec "$@" 2>&1) || true
		[[ $output =~ $cut && $output != *timeout* && $output != *SOA* ]] || break
	done
}

send_queries() {
	local output reply i tsig=() replied='status: [A-Z]+|server replied with error|Received [1-9]'
	[ ${#queries[@]} -gt 0 ] || return 0
	[ -z "$key" ] || tsig=(-y "hmac-sha256:$key:${SECRETS[$key]:-$(secret "$key")}")
	ask kdig "@${at:-$SECONDARY_ADDRESS}" -p "$port" +norec +noidn +edns +retry=0 \
		"+timeout=${QUERY_TIMEOUT:-30}" "${tsig[@]}" "${queries[@]}"
	for i in "${!expected[@]}"; do
		reply=${output%%;; From *}
		output=${output:${#reply}+1}
		[[ ! $reply =~ ${expected[i]} ]] || continue
		reply="${described[i]}: expected /${expected[i]}/, got:"$'\n'"${reply//$'\n\n'/$'\n'}"
		# kdig goes on to the next query after a time-out, so the reply may be that one's.
		[[ ${reply#*$'\n'} =~ $replied && ! $reply =~ timeout|"can't receive" ]] ||
			unable "no reply to $reply" || return
		saw "$reply"
		return
	done
	queries=() expected=() described=()
}

evaluate_answers() {
	local answer="status: NOERROR.*Flags: qr aa.*ANSWER SECTION.*"
	[ -z "$text" ] || expect "$1" TXT "${answer}TXT.\"$text\""
	[[ $text && -z $serial ]] || expect "$1" SOA "${answer}SOA.[^ ]+ [^ ]+ ${serial:-[0-9]+} "
}

# The extended error (RFC 8914) tells a zone that is not there from one that is closed.
evaluate_absent() { expect "$1" SOA 'status: REFUSED.*EDE: 20'; }
# Not SOA, which NSD 4.12 gives to all who may transfer the zone.
evaluate_refused() { expect "$1" NS 'status: REFUSED.*EDE: 18'; }
evaluate_unloaded() { expect "$1" SOA 'status: SERVFAIL'; }
evaluate_transfers() { expect "$1" AXFR 'SOA.*SOA.*Received [0-9]+ B'; }
evaluate_transfer_refused() { expect "$1" AXFR "server replied with error '(REFUSED|NOTAUTH)'"; }
evaluate_notify_accepted() { expect "$1" NOTIFY 'status: NOERROR'; }
evaluate_notify_refused() { expect "$1" NOTIFY 'status: REFUSED'; }

answers() { each_zone evaluate_answers "$@"; }
absent() { each_zone evaluate_absent "$@"; }
refused() { each_zone evaluate_refused "$@"; }
unloaded() { each_zone evaluate_unloaded "$@"; } # configured, but without data or expired
transfers() { each_zone evaluate_transfers "$@"; }
transfer_refused() { each_zone evaluate_transfer_refused "$@"; }
notify_accepted() { each_zone evaluate_notify_accepted "$@"; }
notify_refused() { each_zone evaluate_notify_refused "$@"; }

# start_prober NAME [--from ADDRESS] [--never] ZONE...: asks the secondary until stop_prober.
# Every query must get an answer; with --never, none may.
start_prober() {
	rm -f "$1/log"
	eventually reload_is_over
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
		secrets+=("$key:${SECRETS[$key]}")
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
	local clients=$1 admitted=evaluate_answers others=evaluate_refused
	each_zone evaluate_clients "${@:2}"
}

transfers_to() {
	local clients=$1 admitted=evaluate_transfers others=evaluate_transfer_refused
	each_zone evaluate_clients "${@:2}"
}

evaluate_clients() {
	local client evaluate
	for client in 1 2 3 4; do
		[[ $clients = *$client* ]] && evaluate=$admitted || evaluate=$others
		from=127.0.$client.1 "$evaluate" "$1" || return
	done
}
