/* What a member's configuration comes to, once aliases, precedence and policy are applied. */
#ifndef CATZ_SETTINGS_H
#define CATZ_SETTINGS_H

#include "catz/policy.h"

enum catz_transport {
	CATZ_CLEAR,
	CATZ_DOT,
	CATZ_DOQ
};

/* An item of primaries or notify. */
struct catz_server {
	struct dns_address address;
	uint16_t port;
	struct dns_name key; /* may be absent */
	enum catz_transport transport;
	struct dns_name tls_name; /* may be absent */
	struct bytes tlsa; /* each RDATA after its 16-bit length, sorted */
};

/* An item of allow-query or allow-transfer. Order does not matter; who has no grant is denied. */
struct catz_grant {
	struct dns_prefix prefix;
	struct dns_name key; /* absent: anybody in the prefix, signed or not */
};

/* Borrows from the bytes that it was read from. */
struct catz_settings {
	struct dns_name catalog;
	struct bytes pattern; /* the operator's; empty if there is none */
	/* A digest of the pattern's lists, so that an edit of those changes the settings too. */
	uint32_t edition;
	bool secondary; /* the zone is a secondary even if no primary is named for it */
	struct {
		bool set; /* if not, the operator's pattern decides */
		struct bytes items;
	} properties[CATZ_XFR_PROPERTIES];
};

/* Appends the form that the store and the pattern files keep. */
void catz_settings_write(struct buf *out, const struct catz_settings *settings);
/* False if the bytes are damaged. */
bool catz_settings_read(struct bytes written, struct catz_settings *settings);

/* Each appends one item to the items of a property. */
void catz_server_write(struct buf *out, const struct catz_server *server);
void catz_grant_write(struct buf *out, const struct catz_grant *grant);
/* Each reads one item, and is false at the end. A server borrows its tlsa from the items. */
bool catz_server_next(struct reader *items, struct catz_server *server);
bool catz_grant_next(struct reader *items, struct catz_grant *grant);

/* "tcp", "dot" or "doq". */
const char *catz_transport_name(enum catz_transport transport);

#endif
