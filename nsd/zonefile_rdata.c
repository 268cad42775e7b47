/* ldns reads each type, but for where its record parser is too slow or too lenient. */
#include "nsd/zonefile_rdata.h"

#include <ldns/ldns.h>
#include <string.h>
#include <strings.h>

#include "dns/address.h"

/* Registered types that some builds of ldns do not know by name. */
static const struct {
	const char *name;
	uint16_t number;
} rare_types[] = {{"NINFO", 56}, {"RKEY", 57}, {"OPENPGPKEY", 61}, {"ZONEMD", 63}, {"SVCB", 64},
	{"HTTPS", 65}, {"DSYNC", 66}, {"HHIT", 67}, {"BRID", 68}, {"UINFO", 100}, {"UID", 101},
	{"GID", 102}, {"UNSPEC", 103}, {"NXNAME", 128}, {"AVC", 258}, {"DOA", 259},
	{"AMTRELAY", 260}, {"RESINFO", 261}, {"WALLET", 262}, {"CLA", 263}, {"IPN", 264},
	{"TA", 32768}};

/* The final dot counts unless an odd number of backslashes stands before it. */
bool
zonefile_is_absolute(struct zonefile_field field)
{
	size_t backslashes = 0;

	while (backslashes + 1 < field.len && field.text[field.len - 2 - backslashes] == '\\')
		backslashes++;
	return field.len && field.text[field.len - 1] == '.' && backslashes % 2 == 0;
}

bool
zonefile_name(struct zonefile_field field, const struct dns_name *origin, struct dns_name *name)
{
	char text[DNS_NAME_TEXT_MAX];

	if (field.len >= 2 && field.text[0] == '"')
		field = (struct zonefile_field){field.text + 1, field.len - 2};
	if (field.len >= sizeof(text))
		return false;
	memcpy(text, field.text, field.len);
	text[field.len] = '\0';
	if (strcmp(text, "@") == 0) {
		*name = *origin;
		return true;
	}
	if (!dns_name_from_text(name, text))
		return false;
	if (zonefile_is_absolute(field))
		return true;
	if (name->len - 1 + origin->len > DNS_NAME_MAX)
		return false;
	memcpy(name->wire + name->len - 1, origin->wire, origin->len);
	name->len += origin->len - 1;
	return true;
}

uint16_t
zonefile_type(struct zonefile_field field)
{
	char text[16], *end;

	if (zonefile_field_is(field, "PTR"))
		return LDNS_RR_TYPE_PTR;
	if (field.len >= sizeof(text))
		return 0;
	snprintf(text, sizeof(text), "%.*s", (int)field.len, field.text);
	if (strncasecmp(text, "TYPE", strlen("TYPE")) == 0) {
		unsigned long number = strtoul(text + strlen("TYPE"), &end, 10);

		return *end || number > UINT16_MAX ? 0 : number;
	}
	uint16_t type = ldns_get_rr_type_by_name(text);

	for (size_t i = 0; i < COUNT_OF(rare_types) && !type; i++)
		if (zonefile_field_is(field, rare_types[i].name))
			type = rare_types[i].number;
	return type;
}

bool
zonefile_rdata_matters(uint16_t type)
{
	return type == LDNS_RR_TYPE_SOA || type == LDNS_RR_TYPE_PTR || type == LDNS_RR_TYPE_CNAME ||
		type == LDNS_RR_TYPE_DNAME || type == LDNS_RR_TYPE_A || type == LDNS_RR_TYPE_AAAA ||
		type == LDNS_RR_TYPE_TXT || type == LDNS_RR_TYPE_APL || type == LDNS_RR_TYPE_TLSA;
}

static bool
add_rdf(ldns_rdf_type type, struct zonefile_field field, struct buf *rdata)
{
	char *text = xasprintf("%.*s", (int)field.len, field.text);
	ldns_rdf *rdf = ldns_rdf_new_frm_str(type, text);

	free(text);
	if (!rdf)
		return false;
	buf_add(rdata, ldns_rdf_data(rdf), ldns_rdf_size(rdf));
	ldns_rdf_deep_free(rdf);
	return true;
}

static bool
is_number(struct zonefile_field field, unsigned long max, unsigned long *number)
{
	char *end;

	*number = strtoul(field.text, &end, 10);
	return field.text[0] >= '0' && field.text[0] <= '9' && end == field.text + field.len &&
		*number <= max;
}

static bool
add_hex(const struct zonefile_field *fields, size_t count, struct buf *rdata)
{
	struct buf digits = {0};

	for (size_t i = 0; i < count; i++)
		buf_add(&digits, fields[i].text, fields[i].len);
	bool added = digits.len % 2 == 0 &&
		(!digits.len ||
			add_rdf(LDNS_RDF_TYPE_HEX,
				(struct zonefile_field){buf_text(&digits), digits.len}, rdata));

	buf_free(&digits);
	return added;
}

/* RFC 3597 section 5 */
static const char *
read_generic(const struct zonefile_field *fields, size_t count, struct buf *rdata)
{
	unsigned long len;

	if (!count || !is_number(fields[0], UINT16_MAX, &len) ||
		!add_hex(fields + 1, count - 1, rdata))
		return "expected a length and pairs of hex digits after \\#";
	return rdata->len == len ? NULL : "the length after \\# is not that of the data";
}

/* RFC 6698 section 2.2 */
static const char *
read_tlsa(const struct zonefile_field *fields, size_t count, struct buf *rdata)
{
	static const char fault[] = "expected three numbers up to 255 and pairs of hex digits";
	unsigned long number;

	for (size_t i = 0; i < 3; i++) {
		if (count < 4 || !is_number(fields[i], UINT8_MAX, &number))
			return fault;
		buf_u8(rdata, number);
	}
	return add_hex(fields + 3, count - 3, rdata) ? NULL : fault;
}

/* RFC 3123 section 5. The list may be empty. */
static const char *
read_apl(const struct zonefile_field *fields, size_t count, struct buf *rdata)
{
	for (size_t i = 0; i < count; i++) {
		bool negated = fields[i].text[0] == '!';
		char *item =
			xasprintf("%.*s", (int)fields[i].len - negated, fields[i].text + negated);
		struct dns_prefix prefix;
		bool valid = item[0] && item[1] == ':' && strchr(item, '/') &&
			dns_prefix_from_text(&prefix, item + 2) &&
			prefix.address.family == item[0] - '0';

		free(item);
		if (!valid || !add_rdf(LDNS_RDF_TYPE_APL, fields[i], rdata))
			return "expected items such as 1:192.0.2.0/24 or !2:2001:db8::/32";
	}
	return NULL;
}

static const char *
read_txt(const struct zonefile_field *fields, size_t count, struct buf *rdata)
{
	for (size_t i = 0; i < count; i++) {
		struct zonefile_field string = fields[i];

		if (string.text[0] == '"')
			string = (struct zonefile_field){string.text + 1, string.len - 2};
		if (!add_rdf(LDNS_RDF_TYPE_STR, string, rdata))
			return "a string has a bad escape or more than 255 octets";
	}
	return count ? NULL : "expected a string";
}

static const char *
read_with_ldns(uint16_t type, const struct zonefile_field *fields, size_t count,
	const struct dns_name *origin, struct buf *rdata)
{
	ldns_rdf *parent = ldns_dname_new_frm_data(origin->len, origin->wire);
	struct buf text = {0};
	ldns_rr *record = NULL;

	buf_printf(&text, ". 0 IN TYPE%u", type);
	for (size_t i = 0; i < count; i++) {
		/* ldns insists on quotes that RFC 8659 section 4.1.1 leaves to the writer. */
		const char *quote =
			type == LDNS_RR_TYPE_CAA && i == 2 && fields[i].text[0] != '"' ? "\"" : "";

		buf_printf(&text, " %s%.*s%s", quote, (int)fields[i].len, fields[i].text, quote);
	}
	ldns_status status = ldns_rr_new_frm_str(&record, buf_text(&text), 0, parent, NULL);

	for (size_t i = 0; status == LDNS_STATUS_OK && i < ldns_rr_rd_count(record); i++)
		buf_add(rdata, ldns_rdf_data(ldns_rr_rdf(record, i)),
			ldns_rdf_size(ldns_rr_rdf(record, i)));
	ldns_rr_free(record);
	ldns_rdf_deep_free(parent);
	buf_free(&text);
	return status == LDNS_STATUS_OK ? NULL : ldns_get_errorstr_by_id(status);
}

/* ldns describes a type that it cannot read as one field of unknown content. */
static bool
is_opaque(uint16_t type)
{
	const ldns_rr_descriptor *descriptor = ldns_rr_descript(type);

	for (size_t i = 0; i < COUNT_OF(rare_types); i++)
		if (rare_types[i].number == type)
			return true;
	return type < LDNS_RR_TYPE_ANY && descriptor->_name &&
		strncmp(descriptor->_name, "TYPE", 4) != 0 && descriptor->_type == type &&
		ldns_rr_descriptor_field_type(descriptor, 0) == LDNS_RDF_TYPE_UNKNOWN;
}

static const char *
read_by_type(uint16_t type, const struct zonefile_field *fields, size_t count,
	const struct dns_name *origin, struct buf *rdata)
{
	struct dns_name target;
	unsigned long serial;

	switch (type) {
	case LDNS_RR_TYPE_SOA:
		if (count != 7 || !is_number(fields[2], UINT32_MAX, &serial))
			return "expected two names, a serial below 2^32 and four times";
		return read_with_ldns(type, fields, count, origin, rdata);
	case LDNS_RR_TYPE_PTR:
	case LDNS_RR_TYPE_CNAME:
	case LDNS_RR_TYPE_DNAME:
		if (count != 1 || !zonefile_name(fields[0], origin, &target))
			return "expected one domain name";
		buf_add(rdata, target.wire, target.len);
		return NULL;
	case LDNS_RR_TYPE_A:
		return count == 1 && add_rdf(LDNS_RDF_TYPE_A, fields[0], rdata)
			? NULL
			: "expected one IPv4 address";
	case LDNS_RR_TYPE_AAAA:
		return count == 1 && add_rdf(LDNS_RDF_TYPE_AAAA, fields[0], rdata)
			? NULL
			: "expected one IPv6 address";
	case LDNS_RR_TYPE_TXT:
		return read_txt(fields, count, rdata);
	case LDNS_RR_TYPE_APL:
		return read_apl(fields, count, rdata);
	case LDNS_RR_TYPE_TLSA:
		return read_tlsa(fields, count, rdata);
	default:
		return is_opaque(type) ? NULL : read_with_ldns(type, fields, count, origin, rdata);
	}
}

const char *
zonefile_rdata(uint16_t type, const struct zonefile_field *fields, size_t count,
	const struct dns_name *origin, struct buf *rdata)
{
	const char *fault = count && fields[0].len == 2 && memcmp(fields[0].text, "\\#", 2) == 0
		? read_generic(fields + 1, count - 1, rdata)
		: read_by_type(type, fields, count, origin, rdata);

	return !fault && rdata->len > UINT16_MAX ? "the data is longer than 65535 octets" : fault;
}
