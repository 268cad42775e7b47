#!/bin/bash
# The package under real systemd, from its installation to its removal. It changes the whole system,
# so only scripts/systemd-test runs it, in a guest that is thrown away.
grep -q systemd.unit=guest-test.service /proc/cmdline || exit
mkdir -p /var/tmp/test/work
cd /var/tmp/test/work || exit
[ -e ../lib ] || { cp -R /src/tpkg-tests/lib .. && mkfifo ../lib/silence; }
export WAIT_TIMEOUT=120 NSD=/usr/sbin/nsd
# shellcheck source=lib/tpkg.sh
. ../lib/tpkg.sh
trap '[ $? = 0 ] || { cat .failures; journalctl -n 40 -u nsd -u nsd-catz --no-pager; }' EXIT
CONF=/etc/nsd/nsd.conf
PRIMARY_ADDRESS=127.0.0.2@5300

# unit_is UNIT PROPERTY VALUE
unit_is() {
	prints "$3" systemctl show --value -p "$2" "$1"
}

main_pid() {
	systemctl show --value -p MainPID "$1"
}

runs_as_before() {
	unit_is nsd-catz ActiveState active
	unit_is nsd-catz MainPID "$pid"
	answers a.example local.example
}

restarted() {
	not unit_is nsd-catz MainPID "$pid"
	unit_is nsd-catz ActiveState active
	answers a.example local.example
}

first_boot() {
	step "plain NSD runs, on $(systemctl --version | head -n 1)"
	start_primary main "$PRIMARY_ADDRESS" 'provide-xfr: 0.0.0.0/0 key1' </dev/null
	serve a.example
	publish "$(members a)" </dev/null
	zone_text 1 local >/etc/nsd/local.zone
	clause zone 'name: local.example' 'zonefile: local.zone' >/etc/nsd/nsd.conf.d/local.conf
	systemctl restart nsd
	eventually answers local.example

	step 'installing the package leaves it alone'
	pid=$(main_pid nsd)
	dpkg -i /src/build/nsd-catz_*.deb >/dev/null
	unit_is nsd MainPID "$pid"
	unit_is nsd-catz ActiveState inactive
	systemctl restart nsd

	step 'the documented switch'
	sed -e "s/\(request-xfr: \)192.0.2.1/\1$PRIMARY_ADDRESS/; s/192.0.2.1/127.0.0.2/" \
		-e "s/transfer-key/key1/; s|secret: .*|secret: \"$(secret key1)\"|" \
		/usr/share/doc/nsd-catz/nsd.conf.sample >/etc/nsd/nsd.conf.d/catalog.conf
	nsd-catz-checkconf $CONF
	systemctl disable --now nsd
	systemctl enable --now nsd-catz
	eventually answers a.example local.example
	pid=$(main_pid nsd-catz)

	step 'commands for nsd.service, from habit, do no harm'
	exits 4 'refused' systemctl restart nsd
	exits 4 'refused' systemctl start nsd
	exits 4 'refused' systemctl reload-or-restart nsd
	exits 4 'refused' service nsd restart
	exits 3 'use nsd-catz.service' systemctl status nsd
	systemctl disable --now nsd
	runs_as_before

	step 'reload and restart'
	zone_text 2 local >/etc/nsd/local.zone
	systemctl reload nsd-catz
	eventually answers local.example serial=2
	runs_as_before
	systemctl restart nsd-catz
	eventually restarted

	step 'after a crash it is started again'
	pid=$(main_pid nsd-catz)
	kill -KILL "$pid"
	eventually restarted

	step 'after nsd-catz-control stop it is not'
	ctl stop
	# A unit that is to be restarted never comes to this state.
	eventually unit_is nsd-catz SubState dead
	unit_is nsd-catz Result success
	unit_is nsd-catz Job ''
	exits 1 '' pgrep -x nsd-catz
	systemctl start nsd-catz
	eventually answers a.example

	step 'an upgrade of either package restarts it'
	pid=$(main_pid nsd-catz)
	dpkg -i /src/build/nsd-catz_*.deb >/dev/null
	eventually restarted
	pid=$(main_pid nsd-catz)
	dpkg -i /src/build/nsd_*.deb >/dev/null
	eventually restarted
	unit_is nsd ActiveState inactive

	step 'a reboot, with nsd.service enabled again by mistake'
	ctl write
	eventually exists /var/lib/nsd/members/a.example.zone
	systemctl enable nsd
	touch rebooted
}

second_boot() {
	eventually answers a.example local.example
	pid=$(main_pid nsd-catz)
	exits 4 'refused' systemctl restart nsd
	runs_as_before

	step 'removing the package stops it, and nsd.service can be used again'
	ctl write
	dpkg -r nsd-catz >/dev/null
	unit_is nsd-catz ActiveState inactive
	sed -i '/ _catz_[0-9a-z]*$/d' /var/lib/nsd/zone.list
	rm /etc/nsd/nsd.conf.d/catalog.conf
	systemctl restart nsd
	eventually answers local.example

	missing .failures
	echo PASS
	systemctl poweroff
}

if [ -e rebooted ]; then second_boot; else first_boot; fi
