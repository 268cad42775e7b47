#include "catz/db/zone.h"

bool
catz_zone_decode(struct catz_db *db, struct catz_row row, struct catz_zone *zone)
{
	struct reader in = reader_of(row.value);

	in.failed = !dns_name_from_wire(&zone->name, row.key);
	zone->profile = read_u32(&in);
	zone->claims.count = 0;
	while (in.left) {
		struct catz_claim *claim = ARRAY_PUSH(&zone->claims);

		claim->catalog = read_u16(&in);
		claim->flags = read_u8(&in);
		dns_label_read(&in, &claim->label);
		dns_name_read(&in, &claim->coo);
	}
	return catz_db_decoded(db, &in);
}

bool
catz_zone_get(struct catz_db *db, const struct dns_name *name, struct catz_zone *zone)
{
	struct dns_name wanted = *name;
	struct catz_row row = {.key = dns_name_bytes(&wanted)};

	if (catz_db_get(db, CATZ_ZONES, row.key, &row.value) && catz_zone_decode(db, row, zone))
		return true;
	zone->name = wanted;
	zone->profile = 0;
	zone->claims.count = 0;
	return false;
}

void
catz_zone_encode(const struct catz_zone *zone, struct buf *out)
{
	buf_u32(out, zone->profile);
	for (size_t i = 0; i < zone->claims.count; i++) {
		const struct catz_claim *claim = &zone->claims.items[i];

		buf_u16(out, claim->catalog);
		buf_u8(out, claim->flags);
		dns_label_write(out, &claim->label);
		dns_name_write(out, &claim->coo);
	}
}

void
catz_zone_free(struct catz_zone *zone)
{
	ARRAY_FREE(&zone->claims);
}

struct catz_claim *
catz_zone_owner(const struct catz_zone *zone)
{
	for (size_t i = 0; i < zone->claims.count; i++)
		if (zone->claims.items[i].flags & CATZ_OWNS)
			return &zone->claims.items[i];
	return NULL;
}

struct catz_claim *
catz_zone_claim(const struct catz_zone *zone, uint16_t catalog)
{
	for (size_t i = 0; i < zone->claims.count; i++) {
		struct catz_claim *claim = &zone->claims.items[i];

		if (claim->catalog == catalog && !(claim->flags & CATZ_WITHDRAWN))
			return claim;
	}
	return NULL;
}

const char *
catz_claim_state(const struct catz_claim *claim)
{
	if (claim->flags & CATZ_OWNS)
		return "served";
	if (claim->flags & CATZ_DENIED)
		return "denied";
	return claim->flags & CATZ_DORMANT ? "dormant" : "waiting";
}
