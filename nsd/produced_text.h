/* A produced catalog as NSD is given it: its clause's options, and its zone file. */
#ifndef NSD_PRODUCED_TEXT_H
#define NSD_PRODUCED_TEXT_H

#include "catz/produce/records.h"
#include "nsd/generate.h"

/* Appends the options that make NSD a secondary of the private feed, and the operator's others. */
void nsd_produced_print_options(const struct config *config, const struct nsd_pattern *catalog,
	const struct nsd_private_endpoints *endpoints, enum nsd_occasion occasion, struct buf *out);

enum nsd_record_form {
	NSD_FOR_NSD, /* in the generic form of RFC 3597 where some release misreads the usual one */
	NSD_FOR_PEOPLE
};

/* Appends a record with a relative owner as "NAME TYPE RDATA", without a line end. */
void nsd_produced_print_record(
	const struct dns_record *record, enum nsd_record_form form, struct buf *out);
/* Appends the stored version of a catalog as a zone file. */
void nsd_produced_print_zone(struct catz_db *db, const struct produced_catalog *catalog,
	enum nsd_record_form form, struct buf *out);

#endif
