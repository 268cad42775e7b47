/*
 * How fresh each catalog is: when it was last refreshed, whether it has expired, and whether
 * nsd-catz follows its primary in NSD's place. What must outlast a restart is kept in the file
 * CATALOG-DIR/refreshes. Safe in any thread; only catalog_healths_save() waits for the disk.
 */
#ifndef CONSUMER_CATALOG_HEALTH_H
#define CONSUMER_CATALOG_HEALTH_H

#include "catz/db/catalog.h"
#include "nsd/control_protocol.h"
#include "nsd/rejected_record.h"

#define CATALOG_NOTE_MAX 1536

/*
 * A catalog is followed directly while NSD does not take its versions. NSD's copy is then old, and
 * these stand in for NSD's timers. All zeroes if it is not.
 */
struct direct_lease {
	bool active;
	int64_t confirmed_at; /* Unix time at which a primary last had our version */
	int64_t asked_ms; /* by clock_ms(), when it was asked for that; not kept in the file */
	uint32_t refresh, expire; /* from that primary's SOA record, in seconds */
	/* NSD's copy is the outdated one though its serial is not lower, as after a rollback. */
	bool ignores_serial;
	uint32_t ignored_serial;
	char record[NSD_REJECTION_MAX]; /* the one that NSD rejects, or "" if that is not known */
};

struct catalog_health {
	bool is_observed; /* NSD has been asked since the start; else `expired` means nothing */
	bool expired;
	int64_t refreshed_at; /* Unix time of the last successful refresh; 0 if none is known */
	uint32_t awaited_serial; /* of a newer version that is known and has not arrived; or 0 */
	char note[CATALOG_NOTE_MAX]; /* what the operator should know, short of trouble; or "" */
	struct direct_lease direct;
};

/* The rule for the expiry of a catalog that is not followed directly, given NSD's status. */
bool catalog_has_expired(const struct catz_catalog *catalog, const struct nsd_zone_status *status);

struct catalog_healths;

/* Makes the table, from the file if there is one. The caller frees it. */
struct catalog_healths *catalog_healths_new(const char *catalog_dir);
void catalog_healths_free(struct catalog_healths *healths);
/* Keeps an entry for each of these catalogs, and for no other. */
void catalog_healths_follow(struct catalog_healths *healths, const struct catz_env *env);
/* Writes the file if it is out of date. One thread at a time. */
bool catalog_healths_save(struct catalog_healths *healths, struct buf *errors);

/* All zeroes for a name that is not a catalog. The functions below ignore such a name. */
struct catalog_health catalog_health_of(
	struct catalog_healths *healths, const struct dns_name *name);
/* Takes in what NSD says of a catalog. True if that calls for a look by the worker. */
bool catalog_health_observe(struct catalog_healths *healths, const struct dns_name *name,
	const struct catz_catalog *catalog, const struct nsd_zone_status *status);
/* Copies the lease under which the catalog is followed directly. All zeroes ends that. */
void catalog_health_set_direct(struct catalog_healths *healths, const struct dns_name *name,
	const struct direct_lease *direct);
/* Sets the serial that the watch is waiting for, which NSD's status may not show; 0 for none. */
void catalog_health_set_sought(
	struct catalog_healths *healths, const struct dns_name *name, uint32_t serial);
/* Sets the note for the operator to a copy, or with NULL clears it. True if it has changed. */
bool catalog_health_set_note(
	struct catalog_healths *healths, const struct dns_name *name, const char *note);

#endif
