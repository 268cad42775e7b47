#include "nsd/access_lines.h"

size_t
nsd_access_lines_print(const struct config *config, enum catz_property property,
	const struct nsd_lists *lists, struct buf *out)
{
	const char *option = catz_descriptors[property].option;
	struct reader blocked = reader_of(buf_bytes(&lists->lines.blocked[property]));
	struct reader grants = reader_of(buf_bytes(&lists->lines.grants[property]));
	char prefix[DNS_ADDRESS_TEXT_MAX];
	struct catz_grant grant;
	size_t count = 0;

	while (catz_grant_next(&blocked, &grant))
		nsd_print_line(out, option, dns_prefix_text(&grant.prefix, prefix), "BLOCKED");
	while (catz_grant_next(&grants, &grant)) {
		const char *key = nsd_key_text(config, &grant.key);

		if (!key)
			continue;
		nsd_print_line(out, option, dns_prefix_text(&grant.prefix, prefix), key);
		/* To NSD, NOKEY admits only unsigned requests. */
		for (size_t i = 0; !grant.key.len && i < lists->keys.count; i++)
			nsd_print_line(out, option, prefix, lists->keys.items[i]);
		count++;
	}
	return count;
}
