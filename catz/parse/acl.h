/* Compiles an ordered access list with negation into the plain set of prefixes that it admits. */
#ifndef CATZ_PARSE_ACL_H
#define CATZ_PARSE_ACL_H

#include "dns/address.h"

struct catz_acl_item {
	struct dns_prefix prefix;
	bool negated;
	uint32_t entry; /* the items of one entry stand together, in their APL's order */
};

struct catz_prefixes {
	ARRAY(struct dns_prefix) list;
};

/*
 * Of each entry, the first item that holds a client counts. Negated, it denies. Otherwise it
 * admits if admits[entry] is set, and leaves the client to the next entry if not.
 * Appends the fewest prefixes that hold exactly the admitted addresses, in address order.
 */
void catz_acl_compile(const struct catz_acl_item *items, size_t count, const bool *admits,
	struct catz_prefixes *admitted);

#endif
