# shellcheck shell=bash
# Primaries that serve transfers over DoT and DoQ on port 853. Source this after tpkg.sh.

: "${SERVER:=nsd}"     # or knot
: "${TRANSPORT:=tcp}"  # or quic, as in a TLSA record's name

# How the log names the transport.
transport_name() {
	if [ "$TRANSPORT" = quic ]; then echo DoQ; else echo DoT; fi
}

# certificate NAME [ISSUER]: NAME.key, and NAME.pem with the chain for the host NAME.test.
certificate() {
	local signing=()
	[ $# = 1 ] || signing=(-CA "$2.pem" -CAkey "$2.key" -addext basicConstraints=CA:FALSE)
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "/CN=$1.test" \
		-addext "subjectAltName=DNS:$1.test" -keyout "$1.key" -out "$1.pem" "${signing[@]}" \
		2>/dev/null
	[ $# = 1 ] || cat "$2.pem" >>"$1.pem"
	openssl pkey -in "$1.key" -pubout -outform der | sha256sum | cut -c -64 >"$1.pin"
}

# pin NAME: prints the SHA-256 of its key.
pin() {
	cat "$1.pin"
}

# tlsa MEMBER RDATA: prints a TLSA record for the member's primary.
tlsa() {
	echo "_853._$TRANSPORT.ns.primaries.$1.zones TLSA $2"
}

# encrypted_member MEMBER ADDRESS RDATA [HOST]: prints a member, its primary and key1.
encrypted_member() {
	local type=A
	[[ $2 != *:* ]] || type=AAAA
	echo "$1.zones PTR $1.example."
	echo "ns.primaries.$1.zones $type $2"
	echo "ns.primaries.$1.zones TXT key1"
	tlsa "$1" "$3"
	[ $# = 3 ] || echo "_853._$TRANSPORT.ns.primaries.$1.zones PTR $4."
}

# start_encrypted NAME ADDRESS CERTIFICATE ZONE...: a $SERVER whose zones all come from NAME/zone,
# at first with serial 1 and the text NAME. It transfers them with key1 to $CLIENT, or to anyone,
# and sends NOTIFY unless its address is 0.0.0.0. Its cleartext port is 5353, its encrypted one $PORT.
start_encrypted() {
	mkdir -p "$1"
	[ -e "$1/zone" ] || zone_text 1 "$1" >"$1/zone"
	"start_encrypted_$SERVER" "$@"
	echo "${2/#0.0.0.0/127.0.0.1}@5353" >"$1/address"
	eventually primary_has "$1" "${@: -1}"
}

start_encrypted_nsd() {
	local secondary=$SECONDARY_ADDRESS zone ixfr=no
	[[ $2 != *:* ]] || secondary=::1
	# Zones that share a file would share its differences too, and get each other's.
	[ $# -gt 4 ] || ixfr=yes
	{
		clause server "ip-address: $2@${PORT:-853}" "tls-port: ${PORT:-853}" \
			"tls-service-key: \"$PWD/$3.key\"" "tls-service-pem: \"$PWD/$3.pem\""
		for zone in "${@:4}"; do
			clause zone "name: $zone" 'include-pattern: primary' 'zonefile: "zone"'
		done
	} | start_primary "$1" "$2@5353" "provide-xfr: ${CLIENT:-0.0.0.0/0} key1" \
		"notify: $secondary NOKEY" "store-ixfr: $ixfr" "create-ixfr: $ixfr"
}

start_encrypted_knot() {
	local secondary=$SECONDARY_ADDRESS notify=secondary
	[[ $2 != *:* ]] || secondary=::1
	[ "$2" != 0.0.0.0 ] || notify=''
	KNOT_BIN=$DEBIAN13_BIN start_knot "$1" "$2@5353" <<END
server:
  listen-tls: $2@${PORT:-853}
  listen-quic: $2@${PORT:-853}
  key-file: $PWD/$3.key
  cert-file: $PWD/$3.pem
  tcp-io-timeout: 30000
  quic-idle-close-timeout: 30
remote:
  - id: secondary
    address: $secondary
    via: $2
acl:
  - id: transfer
    address: ${CLIENT:-0.0.0.0/0}
    key: key1
    action: transfer
template:
  - id: default
    file: $PWD/$1/zone
    zonefile-load: difference
    zonefile-sync: -1
    acl: transfer
    ${notify:+notify: $notify}
zone:
$(printf '  - domain: %s\n' "${@:4}")
END
}

# renew NAME: has it load the zone file on standard input.
renew() {
	cat >"$1/zone.new"
	mv "$1/zone.new" "$1/zone"
	if [ "$SERVER" = knot ]; then
		KNOT_BIN=$DEBIAN13_BIN knot_ctl "$1" zone-reload >/dev/null
	else
		primary_ctl "$1" reload >/dev/null
	fi
}

# start_beside_plain: publishes the records on standard input and the member plain.example, which
# comes from the usual primary and is probed as "untouched".
start_beside_plain() {
	start_members plain
	eventually answers plain.example text=main
	start_prober untouched plain.example
}

# relay_failure ADDRESS REGEX: prints the pattern of a failure's log line.
relay_failure() {
	echo "primary $1@853( \(.*\))? over $(transport_name): $2"
}

# How the relay's time-outs are logged. A busy machine can cause any of them.
TIME_OUT='no handshake within|stalled|the primary fell silent'

# no_relay_failure ADDRESS_REGEX: but for time-outs.
no_relay_failure() {
	equal "$(grep -E "$(relay_failure "$1" '')" secondary/log | grep -Ev "$TIME_OUT")" ''
}

# start_capture ADDRESS: watches all packets to and from that primary, until stop_capture.
start_capture() {
	spawn capture "$TPKG_LIB/encrypted_capture.py" "$1" example invalid
	started capture contains capture/log '^listening'
}

# stop_capture: fails if DNS other than NOTIFY went in the clear, or if nothing was seen.
stop_capture() {
	stop capture
	contains capture/log '^encrypted'
	prints 0 count capture/log '^CLEAR'
}

# pinned_conf NAME RDATA [OPTION...]: prints a tls-auth clause for $TRANSPORT.
pinned_conf() {
	clause tls-auth "name: $1" "catalog-tlsa: \"$2\"" "catalog-transport: $(transport_name)" "${@:3}"
}
