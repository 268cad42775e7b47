/* Takes one address out of an entry of an access list. */
#ifndef NSD_ACL_EXCLUDE_H
#define NSD_ACL_EXCLUDE_H

#include "conf/conf.h"
#include "dns/address.h"

/* Whether NSD matches the address, at some port, with the entry's ip-spec. */
bool nsd_acl_covers(const struct conf_option *entry, const struct dns_address *address);
/* Appends entries that match all that this one does, except the address. */
void nsd_acl_print_without(
	const struct conf_option *entry, const struct dns_address *address, struct buf *out);

#endif
