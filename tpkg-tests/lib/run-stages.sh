#!/bin/bash
# The first process in a test's namespaces: runs NAME.pre, NAME.test and NAME.post.
name=$1
ip link set lo up || exit
umask 022
mkdir -m 1777 sanitizer

# With GCC, UBSan ignores log_path beside ASan; its abort makes ASan write a report there.
export ASAN_OPTIONS="log_path=$PWD/sanitizer/report:handle_abort=1"
export UBSAN_OPTIONS="log_path=$PWD/sanitizer/report:print_stacktrace=1:abort_on_error=1"
export TSAN_OPTIONS="log_path=$PWD/sanitizer/report:second_deadlock_stack=1"

# .failures is written by fail, in assert.sh.
stage() {
	local status=0
	bash "$name.$1" || status=1
	[ -s .failures ] || return $status
	cat .failures
	rm .failures
	return 1
}

left_behind() {
	local process
	for process in /proc/[0-9]*; do
		[ "$process" = /proc/1 ] || return 0
	done
	return 1
}

status=0
{ [ ! -e "$name.pre" ] || stage pre; } && stage test || status=1
[ ! -e "$name.post" ] || stage post || status=1

for _ in {1..100}; do
	left_behind || break
	sleep 0.1
done
if left_behind; then
	echo "processes were left behind:"
	ps -e -o pid,stat,args
	status=1
fi
for report in sanitizer/*; do
	[ -e "$report" ] || continue
	echo "$report:"
	head -n 60 "$report"
	status=1
done
exit $status
