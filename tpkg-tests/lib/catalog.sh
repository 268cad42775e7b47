# shellcheck shell=bash
# Writing $CATALOG and publishing it on $PRIMARY. Records are zone file lines relative to the
# catalog, with $CATZ for its name. They are kept in $CATALOG.records, the serial in $CATALOG.serial.

# members NAME...: prints the records that list NAME.example under the label NAME.
members() {
	local name
	for name; do
		echo "$name.zones PTR $name.example."
	done
}

# publish [RECORD...]: a new version with version "2", these records and those on standard input.
publish() {
	printf '%s\n' 'version TXT "2"' "$@" >"$CATALOG.records"
	cat >>"$CATALOG.records"
	publish_records
}

# amend [+RECORD | -PREFIX]...: a new version, with records added, and without those that start
# with a prefix.
amend() {
	edit_records "$@"
	publish_records
}

edit_records() {
	local edit
	for edit; do
		case $edit in
		+*) echo "${edit#+}" >>"$CATALOG.records" ;;
		-*) remove_records "${edit#-}" ;;
		*) fail "neither + nor -: $edit" ;;
		esac
	done
}

remove_records() {
	local record before after=()
	mapfile -t before <"$CATALOG.records"
	for record in "${before[@]}"; do
		[[ $record = "$1"* ]] || after+=("$record")
	done
	[ ${#after[@]} -lt ${#before[@]} ] || fail "no record starts with '$1'"
	printf '%s\n' "${after[@]}" >"$CATALOG.records"
}

publish_records() {
	catalog_text | install_zone "$PRIMARY" "$CATALOG"
	eventually primary_has "$PRIMARY" "$CATALOG" "serial=$(last_serial)"
}

last_serial() {
	local serial=0
	[ ! -e "$CATALOG.serial" ] || read -r serial <"$CATALOG.serial"
	echo "$serial"
}

# catalog_text: prints the zone file of the next version, or of $SERIAL.
catalog_text() {
	local serial=${SERIAL:-$(($(last_serial) + 1))}
	echo "$serial" >"$CATALOG.serial"
	echo "\$ORIGIN $CATALOG."
	echo "\$TTL 0"
	echo "@ SOA invalid. invalid. $serial ${TIMERS:-3600 2 86400 0}"
	echo "@ NS invalid."
	sed "s/\$CATZ/$CATALOG./g" "$CATALOG.records"
}

# update [+RECORD | -PREFIX]...: amends, and waits until NSD has acted on it.
update() {
	amend "$@"
	await_applied
}
