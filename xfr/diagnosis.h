/*
 * The one client for transfers. It asks a server as NSD would, and says what came of
 * that, since NSD does not tell why a primary fails it. It blocks, and is safe in any thread.
 */
#ifndef XFR_DIAGNOSIS_H
#define XFR_DIAGNOSIS_H

#include <stdio.h>

#include "dns/address.h"
#include "xfr/tls_client.h"
#include "xfr/transfer.h"
#include "xfr/tsig.h"

/* A primary, and how NSD approaches it. */
struct xfr_primary {
	struct dns_address address;
	uint16_t port;
	struct dns_address source; /* DNS_NO_ADDRESS for any */
	struct tsig_key key; /* its name is NULL for none */
	bool only_axfr;
	bool encrypted; /* it is sent nothing in the clear */
	struct tls_auth tls; /* if this has no name, only the TCP connection is then tried */
};

enum xfr_finding {
	XFR_UNREACHABLE, /* no connection, which holds for every zone of this primary */
	XFR_FAILS, /* it turns the request down, or its answer is unusable */
	XFR_OLDER, /* it has a lower serial than from_serial */
	XFR_SAME, /* it has that serial */
	XFR_OFFERS, /* it offers a version that NSD should take */
	XFR_CONNECTS /* it is encrypted, and takes connections */
};

struct xfr_diagnosis {
	enum xfr_finding finding;
	char text[256]; /* a sentence in which the primary is "it"; safe to log */
};

/*
 * The caller sets the transfer's zone, and `incremental` with from_serial if NSD has a copy. With
 * `whole`, the answer is read to its end, and its records go to the transfer's callbacks; without,
 * only its first message is. Takes at most timeout_ms. A transfer that is still arriving then
 * counts as offered.
 */
struct xfr_diagnosis xfr_diagnose(const struct xfr_primary *primary, struct xfr_transfer *transfer,
	bool whole, int timeout_ms);

/* When xfr_fetch() gives up. */
struct xfr_limits {
	int first_ms, next_ms; /* the wait for the first message, and for each later one */
	uint64_t size; /* in octets; 0 for no limit */
};

/*
 * Asks in the same way, and copies the whole answer to the spool, in the form that feed_replay()
 * reads. True if all of it has come, properly signed. Else the diagnosis has the cause, and the
 * spool holds nothing that may be used; ferror() tells if the fault was the spool's.
 */
bool xfr_fetch(const struct xfr_primary *primary, struct xfr_transfer *transfer, FILE *spool,
	struct xfr_limits limits, struct xfr_diagnosis *diagnosis);

#endif
