#include "nsd/zonefile_syntax.h"

#include <ctype.h>
#include <ldns/ldns.h>
#include <string.h>

#include "dns/rdata.h"
#include "nsd/zonefile_rdata.h"

#define SOA_FIRST_TIME 3

/* NSD 4.12 takes several units only in rising order, and nothing after the unit "s". */
const char *
zonefile_time_problem(struct zonefile_field time)
{
	static const char units[] = "smhdw";
	static const uint32_t seconds[] = {1, 60, 3600, 86400, 604800};
	uint64_t total = 0, number = 0;
	const char *last = NULL;

	for (size_t i = 0; i < time.len && total + number <= INT32_MAX; i++) {
		const char *unit = strchr(units, tolower((unsigned char)time.text[i]));

		if (!unit) {
			number = number * 10 + (uint8_t)(time.text[i] - '0');
			continue;
		}
		if ((last && unit <= last) || (unit == units && i + 1 < time.len))
			return "NSD 4.12 refuses this mix of units in a time: write it in seconds";
		total += number * seconds[unit - units];
		number = 0;
		last = unit;
	}
	return total + number > INT32_MAX ? "NSD 4.12 refuses a time above 2147483647 seconds"
					  : NULL;
}

static bool
is_quoted(struct zonefile_field field)
{
	return field.text[0] == '"';
}

const char *
zonefile_name_problem(struct zonefile_field name)
{
	return is_quoted(name) ? "NSD 4.12 refuses a name in quotes: leave them out" : NULL;
}

static const char *
origin_problem(struct zonefile_field origin)
{
	if (is_quoted(origin))
		return "NSD 4.6 refuses an origin in quotes: leave them out";
	return zonefile_is_absolute(origin)
		? NULL
		: "NSD refuses a relative origin: write the whole name, with its final dot";
}

const char *
zonefile_directive_problem(const struct zonefile_entry *entry)
{
	const struct zonefile_field *fields = entry->fields.items;

	if (entry->indented)
		return "NSD refuses a directive that does not start its line";
	for (size_t i = 0; i < fields[0].len; i++)
		if (islower((unsigned char)fields[0].text[i]))
			return "NSD 4.12 refuses a directive that is not in capitals";
	if (zonefile_field_is(fields[0], "$TTL"))
		return zonefile_time_problem(fields[1]);
	if (zonefile_field_is(fields[0], "$ORIGIN"))
		return origin_problem(fields[1]);
	if (is_quoted(fields[1]))
		return "NSD 4.6 takes the quotes for a part of the file's name: leave them out";
	return entry->fields.count == 3 ? origin_problem(fields[2]) : NULL;
}

/* Whether data in the generic form is what its type needs, for the types that catalogs use. */
static bool
fits_type(uint16_t type, struct bytes rdata)
{
	struct reader in = reader_of(rdata);
	struct dns_name name;

	switch (type) {
	case LDNS_RR_TYPE_A:
		return rdata.len == 4;
	case LDNS_RR_TYPE_AAAA:
		return rdata.len == 16;
	case LDNS_RR_TYPE_TLSA:
		return rdata.len >= 3;
	case LDNS_RR_TYPE_PTR:
	case LDNS_RR_TYPE_CNAME:
	case LDNS_RR_TYPE_DNAME:
		return dns_name_from_wire(&name, rdata);
	case LDNS_RR_TYPE_TXT:
		do
			read_bytes(&in, read_u8(&in));
		while (in.left);
		return !in.failed;
	case LDNS_RR_TYPE_APL:
		while (in.left)
			dns_apl_read(&in);
		return !in.failed;
	default:
		return true;
	}
}

const char *
zonefile_rdata_problem(
	uint16_t type, const struct zonefile_field *fields, size_t count, struct bytes rdata)
{
	const char *problem = NULL;

	if (count && zonefile_field_is(fields[0], "\\#"))
		return fits_type(type, rdata)
			? NULL
			: "NSD refuses data after \\# that does not fit its type";
	if (count &&
		(type == LDNS_RR_TYPE_PTR || type == LDNS_RR_TYPE_CNAME ||
			type == LDNS_RR_TYPE_DNAME || type == LDNS_RR_TYPE_NS))
		return zonefile_name_problem(fields[0]);
	for (size_t i = 0; type == LDNS_RR_TYPE_SOA && i < count && !problem; i++)
		problem = i < SOA_FIRST_TIME ? zonefile_name_problem(fields[i])
					     : zonefile_time_problem(fields[i]);
	return problem;
}
