# shellcheck shell=bash
# nsd-catz itself, in secondary/. Zone files are secondary/ZONE.zone.

CONF=$PWD/secondary/nsd.conf

# server_conf [ADDRESS...]: all but patterns and zones.
server_conf() {
	[ $# -gt 0 ] || set -- "$SECONDARY_ADDRESS" ::1
	nsd_conf secondary "$@"
	barrier_conf
}

# pattern_conf NAME PRIMARY_ADDRESS [OPTION...]
pattern_conf() {
	clause pattern "name: \"$1\"" 'zonefile: "%s.zone"' "request-xfr: $2 NOKEY" \
		"allow-notify: ${2%@*} NOKEY" "${@:3}"
}

# catalog_conf NAME [OPTION...]: a catalog from $PRIMARY_ADDRESS, with the pattern "members".
catalog_conf() {
	clause zone "name: $1" 'zonefile: "%s.zone"' "request-xfr: $PRIMARY_ADDRESS NOKEY" \
		"allow-notify: ${PRIMARY_ADDRESS%@*} NOKEY" 'catalog: consumer' \
		'catalog-member-pattern: members' "${@:2}"
}

# write_conf [OPTION...]: the usual nsd.conf, with options for $CATALOG and then standard input.
# The pattern "members" transfers from $PRIMARY_ADDRESS.
write_conf() {
	mkdir -p secondary
	{
		server_conf
		pattern_conf members "$PRIMARY_ADDRESS"
		catalog_conf "$CATALOG" "$@"
		cat
	} >"$CONF"
}

# start_secondary [FLAG...]
start_secondary() {
	spawn secondary nsd-catz -d -c "$CONF" "$@"
	started secondary quick_ctl status
}

ctl() {
	nsd-catz-control -c "$CONF" -- "$@"
}

# For polling: NSD's own client starts in a fifth of the time of a sanitized one.
quick_ctl() {
	if [ -S secondary/control ]; then
		primary_ctl secondary "$@"
	else
		ctl "$@"
	fi
}

# Past nsd-catz, whose consumer may be stopped or would refuse the command.
send_nsd() {
	echo "NSDCT1 $*" | socat -t 60 - UNIX-CONNECT:secondary/catz/nsd.ctl
}

reconfig() {
	ctl reconfig >/dev/null
	await_applied
}

consumer_pid() {
	cat secondary/catz/consumer.pid
}

# For eventually: xfrd would wait for the rest of a command that the consumer had begun.
pause_consumer() {
	kill -STOP "$(consumer_pid)"
	echo 'NSDCT1 status' | socat -t 2 - UNIX-CONNECT:secondary/catz/nsd.ctl | grep version && return
	kill -CONT "$(consumer_pid)"
	return 1
}

nsd_pid() {
	cat secondary/catz/nsd.pid
}

logged() {
	contains secondary/log "$@"
}

# status_is FIELD VALUE...: in catalog_status of $CATALOG.
status_is() {
	local status
	arguments "$# > 0 && $# % 2 == 0"
	status=$(quick_ctl catalog_status "$CATALOG")$'\n' || unable "$status" || return
	while [ $# -gt 0 ]; do
		[[ $status = *$'\t'"$1: "* ]] || unable "there is no $1 in $status" || return
		[[ $status = *$'\t'"$1: $2"$'\n'* ]] || saw "expected $1: $2 in $status" || return
		shift 2
	done
}

# await_applied: waits until the last published version is evaluated and NSD serves the outcome. Only after
# this does it mean something that a zone has not changed. New members may not be transferred yet.
await_applied() {
	eventually status_is received-serial "$(last_serial)" pending 0
	barrier
}

barrier_conf() {
	clause pattern 'name: barrier'
}

# barrier_shows CHECK COMMAND...: sends the commands if the check does not come true. NSD 4.6.1
# loses those that share a reload with a version that a verifier rejects.
barrier_shows() {
	local check=$1 deadline=$((SECONDS + 10)) command
	shift
	while ((SECONDS < deadline)); do
		"$check" barrier.invalid >/dev/null 2>&1 && return
		nap 50
	done
	for command; do
		# shellcheck disable=SC2086 # each is a list of words
		quick_ctl $command >/dev/null || true
	done
	"$check" barrier.invalid
}

# NSD's main process works in order, so all before has happened once a zone has come and gone.
barrier() {
	quick_ctl addzone barrier.invalid barrier >/dev/null
	eventually barrier_shows unloaded 'delzone barrier.invalid' 'addzone barrier.invalid barrier'
	eventually reload_is_over
	quick_ctl delzone barrier.invalid >/dev/null
	eventually barrier_shows absent 'addzone barrier.invalid barrier' 'delzone barrier.invalid'
	eventually reload_is_over
}

# write_zones ZONE...: has NSD write their files, and waits for them.
write_zones() {
	local zone
	for zone; do
		quick_ctl write "$zone" >/dev/null
		eventually exists "secondary/$zone.zone"
	done
	barrier
}

# start_members NAME...: the usual start. A primary serves NAME.example and a catalog that lists
# them, with the records on standard input; the secondary runs with the nsd.conf that is there, or
# the usual one. Waits until it has settled.
start_members() {
	[ -e "$PRIMARY/session" ] || start_primary </dev/null
	serve "${@/%/.example}"
	publish "$(members "$@")"
	[ -e "$CONF" ] || write_conf </dev/null
	start_secondary
	await_applied
}

# client_pattern NAME N: a pattern that is known by its one client, 127.0.N.1 (see admits).
client_pattern() {
	pattern_conf "$1" "$PRIMARY_ADDRESS" "allow-query: 127.0.$2.0/24 NOKEY"
}

# members_conf OPTION...: after write_conf, adds options to the pattern "members".
members_conf() {
	sed -i "/^\tname: \"members\"$/r /dev/stdin" "$CONF" < <(printf '\t%s\n' "$@")
}

# orphan_nsd: kills the supervisor and the consumer, so that neither sees the other die.
orphan_nsd() {
	local consumer
	consumer=$(consumer_pid)
	kill -STOP "$(pid_of secondary)"
	kill -KILL "$consumer" "$(pid_of secondary)"
	eventually test -s secondary/status
	eventually gone "$consumer"
}

# power_cut: kills the secondary and the primary, and starts the secondary alone.
power_cut() {
	crash secondary
	[ ! -e "$PRIMARY/session" ] || crash "$PRIMARY"
	start_secondary
}

# copy_debian_conf DIRECTORY: makes it a copy of Debian 13's /etc/nsd. On Debian 13 that is the
# host's own, so the files that its operator has added to nsd.conf.d are left out.
copy_debian_conf() {
	local etc
	etc=$("$SOURCE_DIR/scripts/debian13" root)/etc/nsd
	mkdir -p "$1/nsd.conf.d"
	cp -a "$etc"/nsd.conf "$etc"/nsd_*.{key,pem} "$1"
}
