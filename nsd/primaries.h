/* The primaries that NSD asks for a zone, with the key and the source address that it uses. */
#ifndef NSD_PRIMARIES_H
#define NSD_PRIMARIES_H

#include "catz/settings.h"
#include "conf/config.h"
#include "xfr/diagnosis.h"

/* Borrows from the config and the settings. */
struct nsd_primary {
	struct xfr_primary way; /* for xfr_diagnose() */
	const char *tls_auth; /* the tls-auth clause that its request-xfr line names, or NULL */
	struct catz_server listed; /* if a catalog names it; else all zeroes */
};

struct nsd_primaries {
	ARRAY(struct nsd_primary) list; /* the caller frees it with ARRAY_FREE() */
};

/*
 * Appends the primaries of a zone or pattern, in NSD's order. For a member, the pattern is the
 * operator's (nsd_pattern_base(), so it may be NULL) and settings are its own. Else those are NULL.
 */
void nsd_primaries_read(const struct config *config, const struct nsd_pattern *pattern,
	const struct catz_settings *settings, struct nsd_primaries *primaries);

#endif
