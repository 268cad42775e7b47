/* What a member's configuration comes to, once aliases, precedence and policy are settled. */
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
	uint32_t edition; /* of the pattern; an edit there is ordered like one of the catalog's */
	bool secondary; /* to be one even if neither catalog nor pattern names a primary */
	struct {
		bool set; /* otherwise the pattern's own holds */
		struct bytes items;
	} properties[CATZ_XFR_PROPERTIES];
};

void catz_settings_write(struct buf *out, const struct catz_settings *settings);
bool catz_settings_read(struct bytes written, struct catz_settings *settings);

void catz_server_write(struct buf *out, const struct catz_server *server);
void catz_grant_write(struct buf *out, const struct catz_grant *grant);
/* False at the end of the items. */
bool catz_server_next(struct reader *items, struct catz_server *server);
bool catz_grant_next(struct reader *items, struct catz_grant *grant);

const char *catz_transport_name(enum catz_transport transport);

#endif
