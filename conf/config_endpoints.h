/* What the ports, addresses and interfaces in nsd.conf come to on this host. */
#ifndef CONF_CONFIG_ENDPOINTS_H
#define CONF_CONFIG_ENDPOINTS_H

#include "conf/config_builder.h"

struct endpoints {
	ARRAY(struct nsd_endpoint) list;
};

/* Reads a port as NSD does. Gives the fallback if text is NULL, or after an error. */
uint16_t config_port(struct config_builder *builder, const char *text, struct conf_place place,
	uint16_t fallback);
/* Adds those of ADDRESS[@PORT] or INTERFACE[@PORT]. False if that gives nothing. */
bool config_add_endpoints(struct config_builder *builder, struct endpoints *endpoints,
	const char *text, struct conf_place place, uint16_t port);
/* NSD passes over a wildcard of its own that the kernel cannot give, but not one that is named. */
bool config_kernel_has_ip6(void);

#endif
