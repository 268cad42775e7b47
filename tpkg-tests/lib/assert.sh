# shellcheck shell=bash
# A check is a command: it succeeds, or says what it saw and fails. Join no checks with && or |,
# and negate none with !, since the shell then goes on after a failure.

step() {
	echo "== $* (${SECONDS} s)"
}

fail() {
	local frame
	echo "FAILED: $*" >&2
	for ((frame = 1; frame < ${#BASH_SOURCE[@]}; frame++)); do
		echo "	at ${BASH_SOURCE[frame]##*/}:${BASH_LINENO[frame - 1]}" >&2
	done
	exit 1
}

# saw TEXT: how a check fails.
saw() {
	echo "$*" >&2
	return 1
}

not() {
	! "$@" 2>/dev/null || saw "should have failed: $*"
}

# nap MILLISECONDS: less than a second, without the cost of a process. Nobody writes to the pipe.
nap() {
	local seconds
	printf -v seconds 0.%03d "$1"
	read -r -t "$seconds" <>"$TPKG_LIB/silence" || true
}

# eventually CHECK...: tries until it holds, for at most $WAIT_TIMEOUT seconds.
eventually() {
	local deadline=$((SECONDS + WAIT_TIMEOUT)) pause=30
	while ((SECONDS < deadline)); do
		# kdig waits out its time for a query sent before a server has bound its port.
		QUERY_TIMEOUT=2 "$@" >/dev/null 2>&1 && return
		nap $pause
		((pause > 400)) || pause=$((pause * 3 / 2))
	done
	"$@" || fail "after $WAIT_TIMEOUT s: $*"
}

# equal ACTUAL EXPECTED
equal() {
	[ "$1" = "$2" ] || saw "got '$1', expected '$2'"
}

# prints EXPECTED COMMAND...: its whole output.
prints() {
	local output
	output=$("${@:2}") || saw "failed: ${*:2}: $output" || return
	equal "$output" "$1"
}

# says REGEX COMMAND...: it succeeds, and a line of its output matches.
says() {
	exits 0 "$@"
}

# exits STATUS REGEX COMMAND...
exits() {
	local output status=0
	output=$("${@:3}" 2>&1) || status=$?
	if [ "$status" != "$1" ] || ! grep -Eq -e "$2" <<<"$output"; then
		saw "${*:3}: expected status $1 and /$2/, got status $status and: $output"
	fi
}

# contains FILE REGEX
contains() {
	grep -Eq -e "$2" "$1" || saw "$1 has no line with /$2/"
}

# count FILE REGEX: prints the number of matching lines.
count() {
	grep -Ec -e "$2" "$1" || [ $? = 1 ]
}

exists() {
	[ -e "$1" ] || saw "$1 does not exist"
}

missing() {
	[ ! -e "$1" ] || saw "$1 exists"
}
