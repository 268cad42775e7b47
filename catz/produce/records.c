#include "catz/produce/records.h"

#include <ldns/ldns.h>
#include <string.h>

/* With its final NUL, each text is a name in wire format. */
#define NAME_OF(text) ((struct dns_name){sizeof(text), text})

void
produced_property_write(struct buf *properties, const struct dns_record *property)
{
	dns_name_write(properties, &property->owner);
	buf_u16(properties, property->type);
	buf_block(properties, property->rdata.data, property->rdata.len);
}

bool
produced_property_next(struct reader *properties, struct dns_record *property)
{
	if (!properties->left)
		return false;
	dns_name_read(properties, &property->owner);
	property->type = read_u16(properties);
	property->rdata = read_block(properties);
	return !properties->failed;
}

static int
compare_bytes(const void *a, const void *b)
{
	return bytes_compare(*(const struct bytes *)a, *(const struct bytes *)b);
}

void
produced_properties_sort(struct buf *properties)
{
	struct reader in = reader_of(buf_bytes(properties));
	ARRAY(struct bytes) list = {0};
	struct dns_record property;
	struct buf sorted = {0};

	for (const uint8_t *at = in.data; produced_property_next(&in, &property); at = in.data)
		*ARRAY_PUSH(&list) = (struct bytes){at, in.data - at};
	ARRAY_SORT(&list, compare_bytes);
	for (size_t i = 0; i < list.count; i++)
		if (!i || !bytes_equal(list.items[i - 1], list.items[i]))
			buf_add(&sorted, list.items[i].data, list.items[i].len);
	ARRAY_FREE(&list);
	buf_free(properties);
	*properties = sorted;
}

static bool
join(struct bytes labels, const struct dns_name *base, struct dns_name *name)
{
	if (labels.len + base->len > DNS_NAME_MAX)
		return false;
	memcpy(name->wire, labels.data, labels.len);
	memcpy(name->wire + labels.len, base->wire, base->len);
	name->len = labels.len + base->len;
	return true;
}

bool
produced_name_below(
	const struct dns_name *relative, const struct dns_name *base, struct dns_name *name)
{
	return relative->len &&
		join((struct bytes){relative->wire, relative->len - 1U}, base, name);
}

bool
produced_member_name(
	const struct dns_name *catalog, const struct dns_label *label, struct dns_name *name)
{
	static const char zones[] = "\5zones";
	uint8_t labels[1 + DNS_LABEL_MAX + sizeof(zones)] = {label->len};

	memcpy(labels + 1, label->octets, label->len);
	memcpy(labels + 1 + label->len, zones, sizeof(zones));
	return join((struct bytes){labels, label->len + sizeof(zones)}, catalog, name);
}

/* The names and times are those of RFC 9432 section 4.1's example, and of NSD's own producer. */
struct dns_record
produced_soa(const struct dns_name *catalog, uint32_t serial, struct buf *room)
{
	static const char names[] = "\7invalid\0\7invalid";
	const uint32_t numbers[] = {serial, 3600, 600, 2147483646, 0};

	room->len = 0;
	buf_add(room, names, sizeof(names));
	for (size_t i = 0; i < COUNT_OF(numbers); i++)
		buf_u32(room, numbers[i]);
	return (struct dns_record){*catalog, LDNS_RR_TYPE_SOA, buf_bytes(room)};
}

static bool
take_below(const struct dns_name *base, const struct dns_record *property, dns_record_fn *take,
	void *context)
{
	struct dns_record record;

	record.type = property->type;
	record.rdata = property->rdata;
	return produced_name_below(&property->owner, base, &record.owner) && take(context, &record);
}

/* Takes all properties but those at `skipped`, if that is given. */
static bool
take_properties(const struct dns_name *base, struct bytes properties,
	const struct dns_name *skipped, dns_record_fn *take, void *context)
{
	struct dns_record property;

	for (struct reader in = reader_of(properties); produced_property_next(&in, &property);)
		if (!(skipped && dns_name_equal(&property.owner, skipped)) &&
			!take_below(base, &property, take, context))
			return false;
	return true;
}

bool
produced_apex_records(
	const struct dns_name *catalog, struct bytes apex, dns_record_fn *take, void *context)
{
	const struct dns_name server = NAME_OF("\7invalid");
	const struct dns_record ns = {*catalog, LDNS_RR_TYPE_NS, dns_name_bytes(&server)};
	const struct dns_record version = {
		NAME_OF("\7version"), LDNS_RR_TYPE_TXT, {(const uint8_t[]){1, '2'}, 2}};

	return take(context, &ns) && take_below(catalog, &version, take, context) &&
		take_properties(catalog, apex, NULL, take, context);
}

bool
produced_entry_records(const struct dns_name *catalog, const struct produced_entry *entry,
	dns_record_fn *take, void *context)
{
	const struct dns_name *to = &entry->handover.to;
	struct dns_record member;

	member.type = LDNS_RR_TYPE_PTR;
	member.rdata = dns_name_bytes(&entry->zone);
	if (!produced_member_name(catalog, &entry->label, &member.owner) || !take(context, &member))
		return false;
	if (!to->len)
		return take_properties(&member.owner, entry->properties, NULL, take, context);
	/* A second coo would break the catalog, so the operator's own gives way. */
	const struct dns_record coo = {NAME_OF("\3coo"), LDNS_RR_TYPE_PTR, dns_name_bytes(to)};

	return take_properties(&member.owner, entry->properties, &coo.owner, take, context) &&
		take_below(&member.owner, &coo, take, context);
}

bool
produced_catalog_records(struct catz_db *db, const struct produced_catalog *catalog,
	dns_record_fn *take, void *context)
{
	bool going =
		produced_apex_records(&catalog->name, buf_bytes(&catalog->apex), take, context);
	struct produced_entry entry = {0};
	struct catz_scan scan;

	produced_scan_start(&scan, db, PRODUCED_ENTRIES, catalog->id);
	while (going && produced_entry_next(&scan, &entry))
		going = produced_entry_records(&catalog->name, &entry, take, context);
	produced_entry_free(&entry);
	return going;
}
