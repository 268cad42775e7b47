#include "conf/pattern_size.h"

#include <string.h>

#include "catz/lines.h"

struct catz_list_sizes
config_pattern_sizes(const struct nsd_pattern *pattern)
{
	struct catz_list_sizes sizes = {0};

	for (size_t i = 0; pattern && i < pattern->options.count; i++) {
		const struct conf_option *option = pattern->options.items[i];
		int list = 0;

		if (!conf_key_arg(option) && !conf_option_is(option, "outgoing-interface"))
			continue;
		while (list < CATZ_OTHER_LISTS &&
			!conf_option_is(option, catz_descriptors[list].option))
			list++;
		sizes.lists[list].lines++;
		sizes.lists[list].octets += CATZ_LINE_OCTETS;
		for (size_t j = 0; j < option->args.count; j++)
			sizes.lists[list].octets += strlen(option->args.items[j]);
	}
	return sizes;
}

bool
config_is_behind_proxy(const struct config *config)
{
	return conf_find(config->conf, "server", "proxy-protocol-port") != NULL;
}
