#include "producer/upstreams.h"

#include "catz/produce/tables.h"
#include "xfr/transfer.h"

/* These are stored, so their numbers must stay. */
enum standing {
	FOLLOWED = 0, /* with the serial that was applied last */
	LOST = 1, /* with the serial that was applied last before the loss */
	BEHIND = 2, /* with that, and with the older one that was loaded then */
	AWAITED = 3 /* no version has been followed yet */
};

bool
upstream_is_confirmed(const struct nsd_link *nsd, const struct dns_name *name, uint32_t serial)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};
	bool answered = nsd->online && nsd_zone_status(nsd->socket, name, &status, &ignored);

	buf_free(&ignored);
	if (!answered || !status.known)
		return false;
	/* The file is the primary copy, or the consumer has fetched the version in NSD's place. */
	if (!status.serving || xfr_serial_is_newer(serial, status.serial))
		return true;
	return serial == status.serial && !status.refreshing && !status.expired &&
		!(status.committed && xfr_serial_is_newer(status.committed_serial, serial));
}

enum upstream_state
upstream_state_of(struct catz_db *db, const struct nsd_link *nsd, const struct dns_name *name,
	const struct catz_catalog *catalog)
{
	bool is_loaded = catalog && catalog->loaded;
	struct catz_db_key key;
	struct bytes row = {0};
	struct buf next = {0};

	catz_key_start16(&key, 0);
	catz_key_add(&key, dns_name_bytes(name));
	bool is_new = !catz_db_get(db, PRODUCED_META, catz_key_bytes(&key), &row);
	struct reader in = reader_of(row);
	enum standing was = read_u8(&in), is = LOST;
	uint32_t last = read_u32(&in), older = read_u32(&in);
	uint32_t serial = is_loaded ? catalog->applied_serial : 0;

	if (was == AWAITED || (is_new && !is_loaded))
		is = is_loaded && upstream_is_confirmed(nsd, name, serial) ? FOLLOWED : AWAITED;
	/* Any version after the first is the primary's, even if its serial has gone back. */
	else if (is_loaded)
		is = (was == LOST || (was == BEHIND && serial == older)) &&
				xfr_serial_is_newer(last, serial)
			? BEHIND
			: FOLLOWED;
	buf_u8(&next, is);
	buf_u32(&next, is == FOLLOWED ? serial : last);
	buf_u32(&next, is == BEHIND ? serial : 0);
	catz_db_change(db, PRODUCED_META, catz_key_bytes(&key), buf_bytes(&next));
	buf_free(&next);
	if (is == FOLLOWED)
		return UPSTREAM_KNOWN;
	return is == AWAITED && is_loaded ? UPSTREAM_UNCONFIRMED : UPSTREAM_UNKNOWN;
}
