#include "nsd/access_lines.h"

#include "nsd/pattern_text.h"

/* To NSD, NOKEY admits only unsigned requests. */
size_t
nsd_access_lines_print(const struct config *config, enum catz_property property, struct bytes items,
	struct buf *out)
{
	const char *option = catz_descriptors[property].option;
	char prefix[DNS_ADDRESS_TEXT_MAX];
	struct reader in = reader_of(items);
	struct catz_grant grant;
	size_t count = 0;

	while (catz_grant_next(&in, &grant)) {
		const char *key = nsd_key_text(config, &grant.key);

		if (!key)
			continue;
		nsd_print_line(out, option, dns_prefix_text(&grant.prefix, prefix), key);
		for (size_t i = 0; !grant.key.len && i < config->keys.count; i++)
			if (nsd_key_text(config, &config->keys.items[i].name))
				nsd_print_line(out, option, prefix, config->keys.items[i].text);
		count++;
	}
	return count;
}
