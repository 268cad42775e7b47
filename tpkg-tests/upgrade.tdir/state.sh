# shellcheck shell=bash
# What make-fixture and the test have in common.

# The fixture's zones must not expire as it grows old.
export TIMERS='3600 2 1000000000 60'
# shellcheck disable=SC2034 # for the scripts that source this
MEMBERS=({plain,blue,gold,own,alias1,alias2,signed,far,moved,leaving,held1,held2,adopted,frozen}.example)

# The server's files are at Debian's path, in a mount that only this test sees.
mount_state() {
	mount --bind secondary /var/lib/nsd
}

# Everything but the subjects of the changes that are still queued.
served_as_before() {
	admits 1 plain.example moved.example text=first
	admits 2 blue.example text=first
	says 'pattern: blue' ctl zonestatus blue.example
	admits 3 gold.example text=first
	admits 24 own.example text=first
	admits 14 alias1.example alias2.example text=first
	admits '' signed.example
	answers signed.example key=key2 text=first
	admits 1 far.example text=far
	admits 23 leaving.example held1.example held2.example text=first
	admits 4 adopted.example text=first
	admits 13 frozen.example text=first
	transfers_to 3 plain.example key=key1
	transfers_to '' plain.example held1.example
	unloaded secure.example from=127.0.1.1
	answers local.example text=local
	absent removed.example
	CATALOG=two.invalid status_is state held held-removals 2
	says $'^moved.example\ttwo.invalid\tmoved\tdormant' ctl catalog_members
	says $'^local.example\tcatalog.invalid\tlocal\twaiting' ctl catalog_members
}
