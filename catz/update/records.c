#include "catz/update/records.h"

static bool
is_dropped(uint16_t type)
{
	switch (type) {
	case LDNS_RR_TYPE_SOA:
	case LDNS_RR_TYPE_RRSIG:
	case LDNS_RR_TYPE_NSEC:
	case LDNS_RR_TYPE_NSEC3:
	case LDNS_RR_TYPE_NSEC3PARAM:
	case LDNS_RR_TYPE_DNSKEY:
	case LDNS_RR_TYPE_DS:
	case LDNS_RR_TYPE_CDS:
	case LDNS_RR_TYPE_CDNSKEY:
	case LDNS_RR_TYPE_ZONEMD:
		return true;
	default:
		return false;
	}
}

static bool
is_read(uint16_t type)
{
	return type == LDNS_RR_TYPE_A || type == LDNS_RR_TYPE_AAAA || type == LDNS_RR_TYPE_TXT ||
		type == LDNS_RR_TYPE_APL || type == LDNS_RR_TYPE_TLSA;
}

bool
catz_record_encode(const struct catz_catalog *catalog, const struct dns_record *record,
	struct catz_record_row *row)
{
	uint16_t type = record->type;
	struct catz_path path;

	if (is_dropped(type) || !catz_path_from_name(&path, &record->owner, &catalog->name))
		return false;
	if (type == LDNS_RR_TYPE_PTR || type == LDNS_RR_TYPE_CNAME || type == LDNS_RR_TYPE_DNAME) {
		if (!dns_name_from_wire(&row->target, record->rdata))
			return false;
		row->value = dns_name_bytes(&row->target);
	} else {
		row->value = record->rdata;
	}
	uint64_t hash = catz_hash(CATZ_HASH_START, row->value);
	if (row->value.data != row->target.wire && !is_read(type))
		row->value.len = 0;
	catz_path_key(&row->key, catalog->id, &path);
	catz_key_u8(&row->key, 0);
	catz_key_u8(&row->key, type >> 8);
	catz_key_u8(&row->key, type);
	catz_key_hash(&row->key, hash);
	return true;
}
