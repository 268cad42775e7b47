#include "conf/config_endpoints.h"

#include <ctype.h>
#include <errno.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* NSD leaves a port to getaddrinfo(), which knows services and keeps a number's low 16 bits. */
uint16_t
config_port(struct config_builder *builder, const char *text, struct conf_place place,
	uint16_t fallback)
{
	const struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
	struct addrinfo *found;
	uint32_t port = fallback;

	if (!text || (config_number(text, strlen(text), UINT16_MAX, &port) && port))
		return port;
	if (getaddrinfo(NULL, text, &hints, &found) != 0) {
		config_error(builder, place, "'%s' is not a port from 1 to 65535", text);
		return fallback;
	}
	port = ntohs(((const struct sockaddr_in *)(const void *)found->ai_addr)->sin_port);
	freeaddrinfo(found);
	if (!port)
		conf_report(&builder->config->warnings, place, "warning",
			"'%s' is not a port from 1 to 65535, so the kernel picks one", text);
	else if (!isalpha((unsigned char)*text))
		conf_report(&builder->config->warnings, place, "warning",
			"'%s' is not a port from 1 to 65535, and is taken for %u", text, port);
	return port;
}

bool
config_kernel_has_ip6(void)
{
	int probe = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (probe < 0)
		return errno != EAFNOSUPPORT && errno != EPROTONOSUPPORT;
	close(probe);
	return true;
}

static void
add_interface(struct endpoints *endpoints, const char *name, uint16_t port)
{
	struct ifaddrs *all;

	if (getifaddrs(&all) != 0)
		return;
	for (const struct ifaddrs *one = all; one; one = one->ifa_next) {
		const struct sockaddr_in *ip4 = (const void *)one->ifa_addr;
		const struct sockaddr_in6 *ip6 = (const void *)one->ifa_addr;
		struct nsd_endpoint endpoint = {.port = port};

		if (!one->ifa_addr || strcmp(one->ifa_name, name) != 0)
			continue;
		if (one->ifa_addr->sa_family == AF_INET) {
			endpoint.address.family = DNS_IP4;
			memcpy(endpoint.address.octets, &ip4->sin_addr, sizeof(ip4->sin_addr));
		} else if (one->ifa_addr->sa_family == AF_INET6 && !ip6->sin6_scope_id) {
			endpoint.address.family = DNS_IP6;
			memcpy(endpoint.address.octets, &ip6->sin6_addr, sizeof(ip6->sin6_addr));
		} else {
			continue;
		}
		*ARRAY_PUSH(&endpoints->list) = endpoint;
	}
	freeifaddrs(all);
}

bool
config_add_endpoints(struct config_builder *builder, struct endpoints *endpoints, const char *text,
	struct conf_place place, uint16_t port)
{
	size_t before = endpoints->list.count;
	char *port_text = xstrdup(text), *host = strsep(&port_text, "@");
	struct nsd_endpoint endpoint = {.port = config_port(builder, port_text, place, port)};

	if (dns_address_from_text(&endpoint.address, host))
		*ARRAY_PUSH(&endpoints->list) = endpoint;
	else
		add_interface(endpoints, host, endpoint.port);
	free(host);
	return endpoints->list.count > before;
}
