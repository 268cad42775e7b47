# shellcheck shell=bash
# The servers that the secondary talks to, and the nsd.conf text that it shares with them.

# clause KIND [OPTION...]: prints a clause of nsd.conf.
clause() {
	echo "$1:"
	[ $# = 1 ] || printf '\t%s\n' "${@:2}"
}

key_conf() {
	local key
	for key; do
		clause key "name: $key" 'algorithm: hmac-sha256' \
			"secret: \"${SECRETS[$key]:-$(secret "$key")}\""
	done
}

# nsd_conf NAME ADDRESS...: an NSD that keeps all its files in NAME/.
nsd_conf() {
	local dir=$PWD/$1 addresses=("${@:2}")
	clause server "${addresses[@]/#/ip-address: }" 'username: ""' 'database: ""' 'verbosity: 2' \
		"zonesdir: \"$dir\"" "xfrdir: \"$dir\"" "pidfile: \"$dir/pid\"" \
		"zonelistfile: \"$dir/zone.list\"" "xfrdfile: \"$dir/xfrd.state\"" \
		"logfile: \"$dir/log\"" 'rrl-size: 1000' 'rrl-ratelimit: 0' 'rrl-whitelist-ratelimit: 0' \
		'xfrd-tcp-max: 16' 'xfrd-tcp-pipeline: 32'
	clause remote-control 'control-enable: yes' "control-interface: \"$dir/control\""
	key_conf "${KEYS[@]}"
}

# start_primary [NAME ADDRESS [OPTION...]]: an NSD that notifies the secondary. The options are
# those of its zones, and default to transfers for everyone. Standard input is added to its
# nsd.conf. NSD=$DEBIAN13_BIN/nsd chooses the version.
start_primary() {
	local name=${1:-$PRIMARY} address=${2:-$PRIMARY_ADDRESS} options=("${@:3}") key
	local secondary=$SECONDARY_ADDRESS
	[[ $address != *:* ]] || secondary=::1
	if [ ${#options[@]} = 0 ]; then
		for key in NOKEY "${KEYS[@]}"; do
			options+=("provide-xfr: 0.0.0.0/0 $key" "provide-xfr: ::/0 $key")
		done
		options+=("notify: $secondary NOKEY" 'store-ixfr: yes' 'create-ixfr: yes')
	fi
	mkdir -p "$name"
	{
		nsd_conf "$name" "$address"
		clause pattern 'name: primary' 'zonefile: "%s.zone"' \
			"outgoing-interface: ${address%@*}" "${options[@]}"
		cat
	} >"$name/nsd.conf"
	echo "$address" >"$name/address"
	ln -sf "$NSD" "$name/nsd"
	resume_primary "$name"
}

# resume_primary NAME: after stop or crash.
resume_primary() {
	spawn "$1" "$1/nsd" -d -c "$PWD/$1/nsd.conf"
	started "$1" primary_ctl "$1" status
}

# primary_ctl NAME COMMAND...: the installed nsd-control, which need not know all of NAME/nsd.conf.
primary_ctl() {
	[ -e "$1.client" ] || clause remote-control "control-interface: \"$PWD/$1/control\"" >"$1.client"
	nsd-control -c "$1.client" -- "${@:2}"
}

# zone_text SERIAL TEXT
zone_text() {
	# In any other order, NSD 4.6.1 adds the TXT once too often to the differences that it creates.
	echo "@ 60 NS ns.invalid."
	echo "@ 60 SOA ns.invalid. admin.invalid. $1 ${TIMERS:-3600 2 86400 60}"
	echo "@ 60 TXT \"$2\""
}

# serve ZONE... [on=PRIMARY] [serial=N] [text=TEXT]: adds or updates zones on a primary.
# The serial defaults to 1, the apex TXT to the primary's name.
serve() {
	local argument zones=() on=$PRIMARY serial=1 text='' added='' changed=''
	for argument; do
		case $argument in
		on=* | serial=* | text=*) local "$argument" ;;
		*) add_zone "$argument" ;;
		esac
	done
	for argument in "${zones[@]}"; do
		[ -e "$on/$argument.zone" ] && changed=yes || added+="$argument primary"$'\n'
		zone_text "$serial" "${text:-$on}" >"$on/$argument.zone"
	done
	[ -z "$added" ] || primary_ctl "$on" addzones <<<"${added%?}" >/dev/null
	[ -z "$changed" ] || primary_ctl "$on" reload >/dev/null
	eventually primary_has "$on" "${zones[@]}" "serial=$serial" "text=${text:-$on}"
}

# install_zone PRIMARY ZONE: has it load the zone file on standard input.
install_zone() {
	local file=$1/$2.zone command=(addzone "$2" primary)
	[ ! -e "$file" ] || command=(reload "$2")
	cat >"$file"
	primary_ctl "$1" "${command[@]}" >/dev/null
}

primary_has() {
	local address
	read -r address <"$1/address"
	[[ $address = *@* ]] || address+=@53
	answers "at=${address%@*}" "port=${address#*@}" "${@:2}"
}

# reload_is_over [ADDRESS]: NSD's old processes answer beside the new ones for a moment. They are gone
# when only xfrd, the main process and one server hold port 53. The default is the secondary.
reload_is_over() {
	local sockets holders=()
	sockets=$(exec ss -Hulnp "sport = 53 and ( src ${1:-$SECONDARY_ADDRESS} or src 0.0.0.0 )") || return
	while [[ $sockets =~ pid=([0-9]+)(.*) ]]; do
		holders[BASH_REMATCH[1]]=yes
		sockets=${BASH_REMATCH[2]}
	done
	[ ${#holders[@]} -le 3 ] || saw "NSD still reloads, with the processes ${!holders[*]}"
}

# start_knot NAME ADDRESS: standard input is added to its knot.conf.
# KNOT_BIN=$DEBIAN13_BIN chooses the version, also for knot_ctl.
start_knot() {
	local dir=$PWD/$1 key
	mkdir -p "$dir"
	{
		printf '%s\n' server: "  rundir: $dir" "  listen: $2" '  udp-workers: 1' \
			'  tcp-workers: 1' '  background-workers: 1' database: "  storage: $dir" \
			log: '  - target: stderr' '    any: info' key:
		for key in "${KEYS[@]}"; do
			printf '%s\n' "  - id: $key" '    algorithm: hmac-sha256' \
				"    secret: $(secret "$key")"
		done
		cat
	} >"$dir/knot.conf"
	spawn "$1" "${KNOT_BIN:+$KNOT_BIN/}knotd" -c "$dir/knot.conf"
	started "$1" knot_ctl "$1" status
}

knot_ctl() {
	"${KNOT_BIN:+$KNOT_BIN/}knotc" -s "$PWD/$1/knot.sock" "${@:2}"
}

# start_bind NAME ADDRESS [OPTION...]: standard input is added to its named.conf.
start_bind() {
	local dir=$PWD/$1 key
	mkdir -p "$dir"
	# It listens only on addresses that an interface has.
	ip address replace "$2" dev lo
	{
		echo "options { directory \"$dir\"; pid-file none; session-keyfile none;"
		echo "	listen-on { $2; }; listen-on-v6 { none; }; notify-source $2;"
		echo "	recursion no; dnssec-validation no; notify-delay 0; ${*:3} };"
		echo 'controls { };'
		for key in "${KEYS[@]}"; do
			echo "key $key { algorithm hmac-sha256; secret \"$(secret "$key")\"; };"
		done
		cat
	} >"$dir/named.conf"
	spawn "$1" named -g -n 1 -c "$dir/named.conf"
	started "$1" contains "$1/log" ' running$'
}
