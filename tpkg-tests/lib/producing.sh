# shellcheck shell=bash
# nsd-catz as a producer. The functions are about $CATALOG on the server $PRIMARY, at
# $PRIMARY_ADDRESS, which is in the directory of its name like any other primary.

# producer_conf: writes its nsd.conf, with the pattern "open" and then standard input. Zones that
# include "open" may be transferred by all, and notify the secondary.
producer_conf() {
	mkdir -p "$PRIMARY"
	echo "$PRIMARY_ADDRESS" >"$PRIMARY/address"
	{
		nsd_conf "$PRIMARY" "$PRIMARY_ADDRESS"
		clause pattern 'name: open' 'provide-xfr: 127.0.0.0/8 NOKEY' \
			"notify: ${NOTIFIED:-$SECONDARY_ADDRESS} NOKEY" "outgoing-interface: $PRIMARY_ADDRESS"
		cat
	} >"$PRIMARY/nsd.conf"
}

# produced_conf NAME [OPTION...]: the clause of a produced catalog.
produced_conf() {
	clause zone "name: $1" 'catalog: producer' 'include-pattern: open' "${@:2}"
}

# listed_conf pattern|zone NAME [OPTION...]: a clause whose zones are primaries, listed in $CATALOG.
listed_conf() {
	clause "$1" "name: $2" 'include-pattern: open' 'zonefile: "%s.zone"' \
		"catalog-producer-zone: $CATALOG" "${@:3}"
}

# zone_files NAME...: gives NAME.example its data.
zone_files() {
	local name
	mkdir -p "$PRIMARY"
	for name; do
		zone_text "${SERIAL:-1}" "${TEXT:-$PRIMARY}" >"$PRIMARY/$name.example.zone"
	done
}

start_producer() {
	spawn "$PRIMARY" nsd-catz -d -c "$PWD/$PRIMARY/nsd.conf"
	started "$PRIMARY" producer_ctl status
}

producer_ctl() {
	primary_ctl "$PRIMARY" "$@"
}

# produced: prints the catalog from one AXFR, a record on a line, as "OWNER TYPE RDATA".
produced() {
	local output
	ask kdig "@$PRIMARY_ADDRESS" +noidn +noall +answer "$CATALOG" AXFR
	[[ $output = *SOA*SOA* ]] || unable "no transfer of $CATALOG: $output" || return
	awk 'NF { $2 = $3 = ""; $0 = $0; $1 = $1; print }' <<<"$output"
}

produced_serial() {
	produced | awk 'NR == 1 { print $5 } END { exit !NR }'
}

# labels: prints "ZONE LABEL" for each entry, sorted.
labels() {
	local records
	records=$(produced) || return
	sed -n "s/^\([^.]*\)\.zones\.$CATALOG\. PTR \(.*\)\.$/\2 \1/p" <<<"$records" | sort
}

# label_of NAME: of NAME.example.
label_of() {
	labels | awk -v "zone=$1.example" '$1 == zone { print $2; found = 1 } END { exit !found }'
}

# lists [NAME...]: the catalog has an entry for each NAME.example, in sorted order, and no others.
lists() {
	local found
	found=$(labels) || return
	equal "$(cut -d . -f 1 <<<"$found" | xargs)" "$*"
}

# has_record NAME REGEX: a record below the label of NAME.example matches, as in 'group TXT "x"'.
has_record() {
	local label records
	label=$(label_of "$1") && records=$(produced) || unable "$1 is not listed" || return
	matches "^$2\$" <<<"${records//".$label.zones.$CATALOG."/}" || saw "no /$2/ for $1 in $records"
}

# serial_above SERIAL
serial_above() {
	local serial
	serial=$(produced_serial) || return
	((serial > $1)) || saw "the serial is $serial, not above $1"
}

# await_published: waits until NSD serves all that has been acknowledged.
await_published() {
	says '^ok' producer_ctl catalog_wait "$CATALOG" --timeout "$WAIT_TIMEOUT"
	eventually reload_is_over "$PRIMARY_ADDRESS"
}
