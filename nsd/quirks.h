/* Which release of NSD does what. No version number is compared anywhere else. */
#ifndef NSD_QUIRKS_H
#define NSD_QUIRKS_H

#include <stdbool.h>

enum nsd_quirk {
	/* A reload that fails takes its commands with it, though xfrd counts them as done. */
	NSD_LOSES_COMMANDS,
	/*
	 * xfrd asks for what follows the serial in its saved timers, not that in the zone's file.
	 */
	NSD_TRUSTS_SAVED_SERIAL,
	/* If two transfers of a zone share a reload, xfrd can forget that the zone has data. */
	NSD_FORGETS_SERIAL,
	/* A reload cuts the TCP connections of its clients. */
	NSD_CUTS_TCP,
	/*
	 * NOTIFYs pass through the main process, so the servers block if that is stopped for long.
	 */
	NSD_NOTIFIES_THROUGH_MAIN,
	/* It has no producer of its own, and drops the `cat` lines of a zone list. */
	NSD_LACKS_PRODUCER,
	/* A provide-xfr line that names a tls-auth also admits plain TCP (CVE-2026-12490). */
	NSD_TLS_AUTH_ADMITS_CLEAR
};

/* All zeroes is an unknown release, which is taken for one older than any other. */
struct nsd_release {
	unsigned major, minor, patch;
};

/* Finds the release in what `nsd -v` prints, or in the answer to the command `status`. */
struct nsd_release nsd_release_in(const char *text);
bool nsd_has_quirk(struct nsd_release release, enum nsd_quirk quirk);

#endif
