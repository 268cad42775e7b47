# shellcheck shell=bash
# A Knot DNS that has its self-signed default certificate and admits by the client's key.

# shellcheck source=encrypted.sh
. "$TPKG_LIB/encrypted.sh"

export KNOT_BIN=$DEBIAN13_BIN
KNOT=127.0.0.3

# base64_pin CERTIFICATE: as Knot spells it.
base64_pin() {
	openssl pkey -in "$1.key" -pubout -outform der | openssl dgst -sha256 -binary | base64
}

# Zones in the template "operator" need the key of "operator", and the others that of "members".
start_pinning_knot() {
	start_knot knot $KNOT@5353 <<END
server:
  listen-tls: $KNOT@853
  listen-quic: $KNOT@853
remote:
  - id: secondary
    address: $SECONDARY_ADDRESS
    via: $KNOT
acl:
$(for name in operator members renewed; do
		printf '%s\n' "  - id: $name" "    cert-key: $(base64_pin "$name")" '    key: key1' \
			'    action: transfer'
	done)
template:
  - id: default
    storage: $PWD/knot
    zonefile-sync: -1
    notify: secondary
    acl: operator
zone:
  - domain: $CATALOG
  - domain: local.example
  - domain: patterned.example
  - domain: named.example
    acl: members
  - domain: late.example
    acl: renewed
END
}

# knot_serves ZONE: has Knot load the zone file on standard input, and send NOTIFY.
knot_serves() {
	cat >"knot/$1.zone"
	knot_ctl knot -b zone-reload "$1" >/dev/null
}

# pinned_secondary_conf PIN
pinned_secondary_conf() {
	local primary=("request-xfr: $KNOT key1 knot" "allow-notify: $KNOT NOKEY")
	{
		server_conf
		clause server 'username: nsd'
		pinned_conf knot "3 1 1 $1" "client-cert: \"$PWD/operator.pem\"" \
			"client-key: \"$PWD/locked.key\"" 'client-key-pw: "open sesame"'
		clause pattern 'name: members' "${primary[@]}"
		clause zone 'name: local.example' 'include-pattern: members'
		clause zone "name: $CATALOG" "${primary[@]}" 'catalog: consumer' \
			'catalog-member-pattern: members' "catalog-client-cert: \"$PWD/shown.pem\"" \
			"catalog-client-key: \"$PWD/shown.key\""
	} >"$CONF"
}

# show_certificate NAME: puts it where nsd.conf expects the catalog's client certificate.
show_certificate() {
	cp "$1.pem" shown.pem
	install -m 600 "$1.key" shown.key
}

# comes ZONE SETTING...: the command spares the wait for NSD's next retry.
comes() {
	answers "$@" && return
	quick_ctl transfer "$1"
	return 1
}

# all_follow SERIAL ZONE...: only NOTIFY can make them refresh.
all_follow() {
	local zone
	for zone in "${@:2}"; do
		zone_text "$1" knot | knot_serves "$zone"
	done
	eventually answers "${@:2}" "serial=$1"
}

scenario_pinned() {
	local name pin wrong routes consumer
	for name in operator members renewed; do certificate $name; done
	openssl pkey -in operator.key -aes256 -passout 'pass:open sesame' -out locked.key
	show_certificate members
	mkdir knot secondary
	touch secondary/log
	chown nsd: secondary secondary/log
	for name in local patterned named late; do zone_text 1 knot >"knot/$name.example.zone"; done
	printf '%s\n' 'version TXT "2"' "$(members patterned)" >"$CATALOG.records"
	catalog_text >"knot/$CATALOG.zone"
	start_pinning_knot
	pin=$(knot_ctl knot status cert-key | base64 -d | od -An -vtx1 | tr -d ' \n')
	wrong=$(pin members)
	start_capture $KNOT

	step 'with a wrong pin nothing comes, and the log has the right one'
	pinned_secondary_conf "$wrong"
	start_secondary
	eventually logged "$(relay_failure $KNOT "no TLSA .*expected $wrong, presented $pin")"
	unloaded local.example

	step "the right pin serves the catalog, a pattern's member and a local zone"
	pinned_secondary_conf "$pin"
	ctl reconfig
	eventually comes local.example text=knot
	eventually comes "$CATALOG" serial=1
	eventually answers patterned.example text=knot
	all_follow 2 local.example patterned.example

	step "the catalog's certificate is shown to the primaries that it names"
	for name in named late; do encrypted_member $name $KNOT "3 1 1 $pin"; done >>"$CATALOG.records"
	catalog_text | knot_serves "$CATALOG"
	eventually answers named.example text=knot
	eventually logged "$(relay_failure $KNOT 'the primary answered NOTAUTH for late.example')"
	unloaded late.example

	step 'a new consumer has the same routes and keys, without reading the files'
	routes=$(cat secondary/catz/nsd.conf)
	consumer=$(consumer_pid)
	cp renewed.pem shown.pem
	kill -KILL "$consumer"
	eventually gone "$consumer"
	all_follow 3 local.example patterned.example named.example
	await_applied
	equal "$(cat secondary/catz/nsd.conf)" "$routes"

	step 'half a renewal is refused, and a whole one takes effect'
	exits 1 'shown.key: it is not the key of the certificate' ctl reconfig
	all_follow 4 named.example
	show_certificate renewed
	reconfig
	eventually comes late.example text=knot
	zone_text 5 knot | knot_serves named.example
	eventually says 'answered NOTAUTH for named.example' ctl catalog_show named.example
	answers named.example serial=4

	step 'no key has reached a file, and no transfer the wire'
	not grep -rl 'PRIVATE KEY' secondary
	stop_capture
}
