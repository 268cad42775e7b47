/* The server that catalogs are judged against: nsd.conf and the operator's part of the zone list.
 */
#ifndef NSD_SITE_H
#define NSD_SITE_H

#include "catz/world.h"
#include "nsd/generate.h"

struct nsd_local_zone {
	struct catz_name name;
	const struct nsd_pattern *pattern;
	const char *file; /* NULL if it has none */
	bool listed; /* added by command, not by nsd.conf */
};

/* Borrows the setup and the plumbing. */
struct nsd_site {
	const struct nsd_setup *setup;
	const struct nsd_plumbing *plumbing;
	struct catz_world world;
	ARRAY(struct nsd_local_zone) zones; /* sorted */
	ARRAY(char *) files; /* the operator's, sorted */
	/* Members' paths that could come out as one of those. */
	ARRAY(const char *) risky_zonefiles;
	ARRAY(struct catz_address) interfaces;
};

/* Reads the zone list. NULL if that fails. */
struct nsd_site *nsd_site_new(
	const struct nsd_setup *setup, const struct nsd_plumbing *plumbing, struct buf *errors);
void nsd_site_free(struct nsd_site *site);
const struct nsd_local_zone *nsd_site_zone(
	const struct nsd_site *site, const struct catz_name *name);
bool nsd_site_owns_file(const struct nsd_site *site, const char *path);

/* What NSD makes of the % codes in a zonefile, for a zone whose name it was given as text. */
char *nsd_zonefile_path(
	const char *zonefile, const struct catz_name *zone, const char *text, struct buf *path);

#endif
