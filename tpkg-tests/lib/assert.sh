# shellcheck shell=bash
# A check is a command with three outcomes. It holds (status 0), it sees the opposite (saw), or it
# cannot tell (unable), as when a file is missing or a server is silent. Only the second satisfies
# "not". Join no checks with && or |, and negate none with !, since the shell then goes on after a
# failure.

# The status of a check that has seen the opposite. No program that the tests run ends with it.
SAW_OPPOSITE=99
# A test that has this file fails, even if the shell that wrote it was only a subshell.
FAILURES=$PWD/.failures
# What the last check under "not" said.
NOT_SAID=$PWD/.negated
# The status of the last attempt.
outcome=0

step() {
	echo "== $* (${SECONDS} s)"
}

# fail TEXT: ends the test.
fail() {
	local frame text="FAILED: $*"
	for ((frame = 1; frame < ${#BASH_SOURCE[@]}; frame++)); do
		text+=$'\n\t'"at ${BASH_SOURCE[frame]##*/}:${BASH_LINENO[frame - 1]}"
	done
	if [[ $BASHPID != "$$" || ${attempting:-} ]]; then
		echo "$text" >>"$FAILURES"
	else
		echo "$text" >&2
	fi
	exit 1
}

command_not_found_handle() {
	fail "no such command: $1"
}

# saw TEXT: how a check says that the opposite is true.
saw() {
	echo "$*" >&2
	return $SAW_OPPOSITE
}

# unable TEXT: how a check says that it cannot tell.
unable() {
	echo "$*" >&2
	return 2
}

# arguments CONDITION: ends the test unless the caller has a fitting number of them, as in "$# == 2".
arguments() {
	(($1)) || fail "wrong number of arguments for ${FUNCNAME[1]}"
}

# ran STATUS COMMAND...: ends the test if the status means that the command crashed or is not there.
ran() {
	[ ! -s "$FAILURES" ] || exit 1
	case $1 in
	126 | 127) fail "cannot be run (status $1): ${*:2}" ;;
	13[2-6] | 139 | 159) fail "crashed with SIG$(kill -l "$1"): ${*:2}" ;;
	esac
}

# attempt CHECK...: leaves its status in $outcome. It must not stand before && or ||, where the
# shell would let a function go on after a failure.
attempt() {
	local - attempting=yes
	set +e
	"$@"
	outcome=$?
	ran "$outcome" "$@"
}

# A failed command ends the test. In an attempt, it ends the functions that were attempted.
# shellcheck disable=SC2154 # the trap assigns it
trap 'failed=$?
	if [[ ${attempting:-} ]]; then
		[[ ${FUNCNAME[0]} = attempt ]] || return $failed
	elif ((!BASH_SUBSHELL)); then
		fail "see above"
	fi' ERR

# not CHECK...: the check sees the opposite. It may also be a program whose status 1 means only
# "no". Other programs fail for many reasons, so use "exits" and name the message.
not() {
	# shellcheck disable=SC2034 # each_zone reads negated
	local outcome opposite=$SAW_OPPOSITE negated=yes
	arguments "$# > 0"
	[[ ! $1 =~ ^(grep|test|\[|cmp|diff|compgen)$ ]] || opposite=1
	attempt "$@" 2>"$NOT_SAID"
	case $outcome in
	"$opposite") ;;
	0) saw "should have failed: $*" ;;
	*) unable "neither true nor false (status $outcome): $*: $(<"$NOT_SAID")" ;;
	esac
}

# nap MILLISECONDS: less than a second, without the cost of a process. Nobody writes to the pipe.
nap() {
	local seconds
	printf -v seconds 0.%03d "$1"
	read -r -t "$seconds" <>"$TPKG_LIB/silence" || true
}

# eventually CHECK...: tries until it holds, for at most $WAIT_TIMEOUT seconds.
eventually() {
	local deadline=$((SECONDS + WAIT_TIMEOUT)) pause=30 outcome
	arguments "$# > 0"
	while ((SECONDS < deadline)); do
		# kdig waits out its time for a query sent before a server has bound its port.
		QUERY_TIMEOUT=2 attempt "$@" >/dev/null 2>&1
		((outcome)) || return 0
		nap $pause
		((pause > 400)) || pause=$((pause * 3 / 2))
	done
	attempt "$@"
	((outcome == 0)) || fail "after $WAIT_TIMEOUT s: $*"
}

# equal ACTUAL EXPECTED
equal() {
	arguments "$# == 2"
	[ "$1" = "$2" ] || saw "got '$1', expected '$2'"
}

# prints EXPECTED COMMAND...: it succeeds, and this is its whole output.
prints() {
	local output status=0
	arguments "$# > 1"
	output=$("${@:2}") || status=$?
	ran $status "${@:2}"
	((status == 0)) || unable "failed with status $status: ${*:2}: $output" || return
	equal "$output" "$1"
}

# says REGEX COMMAND...: it succeeds, and a line of its output matches.
says() {
	exits 0 "$@"
}

# exits STATUS REGEX COMMAND...: under "not" the status must be right too, and no line may match.
exits() {
	local output status=0 problem
	arguments "$# > 2"
	output=$("${@:3}" 2>&1) || status=$?
	[[ $status = "$1" && ! -s $FAILURES ]] || ran $status "${@:3}"
	problem="${*:3}: expected status $1 and /$2/, got status $status and: $output"
	[ "$status" = "$1" ] || unable "$problem" || return
	matches "$2" <<<"$output" || saw "$problem"
}

# matches REGEX: a line of standard input does.
matches() {
	grep -Eq -e "$1" && return
	[ $? = 1 ] || fail "grep cannot look for /$1/"
	return $SAW_OPPOSITE
}

# contains FILE REGEX
contains() {
	arguments "$# == 2"
	[[ -r $1 && ! -d $1 ]] || unable "$1 cannot be read" || return
	matches "$2" <"$1" || saw "$1 has no line with /$2/"
}

# count FILE REGEX: prints the number of matching lines.
count() {
	arguments "$# == 2"
	grep -Ec -e "$2" "$1" || [ $? = 1 ]
}

exists() {
	arguments "$# == 1"
	[ -e "$1" ] || saw "$1 does not exist"
}

missing() {
	arguments "$# == 1"
	[ ! -e "$1" ] || saw "$1 exists"
}

# fill_disk FILE: writes it until its file system is full.
fill_disk() {
	exits 1 'No space left on device' dd if=/dev/zero "of=$1" bs=4k
}
