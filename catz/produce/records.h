/*
 * Turns entries into records. "Properties" are records whose owners are relative to the apex or to
 * a member's label, written one after the other, so that many members can have the same.
 */
#ifndef CATZ_PRODUCE_RECORDS_H
#define CATZ_PRODUCE_RECORDS_H

#include "catz/produce/tables.h"
#include "dns/record.h"

/* The length of the labels that are made here. With 64 random bits, no two members get the same. */
#define PRODUCED_LABEL_LENGTH 16

/* Appends a property. Its owner is the relative name, with the root standing for the base. */
void produced_property_write(struct buf *properties, const struct dns_record *property);
/* Reads the next property, whose RDATA is borrowed. False at the end. */
bool produced_property_next(struct reader *properties, struct dns_record *property);
/* Sorts properties and drops repeats, so that equal sets are equal bytes. */
void produced_properties_sort(struct buf *properties);

/* Puts a relative name below a base. False if the result would be too long. */
bool produced_name_below(
	const struct dns_name *relative, const struct dns_name *base, struct dns_name *name);
/* Makes LABEL.zones.CATALOG. False if that is too long. */
bool produced_member_name(
	const struct dns_name *catalog, const struct dns_label *label, struct dns_name *name);

/* Makes a catalog's SOA record, whose RDATA is kept in `room`. */
struct dns_record produced_soa(const struct dns_name *catalog, uint32_t serial, struct buf *room);

/* Each gives `take` records. It is false if take stops it, or if an owner would be too long. */

/* NS, version and the catalog's own records. */
bool produced_apex_records(
	const struct dns_name *catalog, struct bytes apex, dns_record_fn *take, void *context);
/* A member's PTR, properties and coo. */
bool produced_entry_records(const struct dns_name *catalog, const struct produced_entry *entry,
	dns_record_fn *take, void *context);
/* All of the stored version but its SOA. */
bool produced_catalog_records(struct catz_db *db, const struct produced_catalog *catalog,
	dns_record_fn *take, void *context);

#endif
