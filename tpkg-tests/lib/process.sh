# shellcheck shell=bash
# Background processes, each in a session of its own so that all its children can be found.

# spawn NAME COMMAND...: output goes to NAME/log, the pid to NAME/session, the exit status
# to NAME/status.
spawn() {
	local name=$1
	shift
	mkdir -p "$name"
	rm -f "$name/status" "$name/session"
	(
		status=0
		# shellcheck disable=SC2016 # for the inner shell
		setsid sh -c 'echo $$ >"$0" && exec "$@"' "$name/session" "$@" || status=$?
		echo $status >"$name/status"
	) </dev/null >>"$name/log" 2>&1 &
	disown
	eventually test -s "$name/session"
}

pid_of() {
	cat "$1/session"
}

# processes_of NAME: prints the pids of its session.
processes_of() {
	ps -o pid= --sid "$(pid_of "$1")" || true
}

ended() {
	[[ -s $1/status && -z $(processes_of "$1") ]] || saw "$1 still runs"
}

# started NAME CHECK...: waits for the check, but not for a process that has ended.
started() {
	eventually holds_or_ended "$@"
	[ ! -e "$1/status" ] || fail "$1 ended with status $(<"$1/status"): $(tail -n 5 "$1/log")"
}

holds_or_ended() {
	[ -s "$1/status" ] || "${@:2}"
}

# stop NAME: by SIGTERM, which it must obey with status 0.
stop() {
	[ -e "$1/status" ] || kill "$(pid_of "$1")"
	reap "$1"
	[ "$(<"$1/status")" = 0 ] || saw "$1 ended with status $(<"$1/status")"
}

# reap NAME: waits for it to end by itself.
reap() {
	eventually ended "$1"
	rm "$1/session"
}

# crash NAME: like a power cut. All are stopped first, so that none sees another die.
crash() {
	signal_session "$1" STOP
	eventually killed "$1"
	reap "$1"
}

killed() {
	signal_session "$1" KILL
	ended "$1"
}

signal_session() {
	local pid
	for pid in $(processes_of "$1"); do
		kill "-$2" "$pid" 2>/dev/null || true
	done
}

# The secondary must end cleanly; the others are of no interest any more.
stop_all() {
	local session status=0
	[ ! -e secondary/session ] || stop secondary || status=1
	for session in */session; do
		[ ! -e "$session" ] || eventually killed "${session%/session}"
		rm -f "$session"
	done
	return $status
}

gone() {
	[ ! -e "/proc/$1" ] || saw "process $1 still runs"
}
