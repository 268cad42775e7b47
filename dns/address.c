#include "dns/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

unsigned
dns_family_bits(enum dns_family family)
{
	return family == DNS_IP4 ? 32 : 128;
}

bool
dns_address_equal(const struct dns_address *a, const struct dns_address *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

bool
dns_address_from_text(struct dns_address *address, const char *text)
{
	*address = (struct dns_address){0};
	if (inet_pton(AF_INET, text, address->octets) == 1)
		address->family = DNS_IP4;
	else if (inet_pton(AF_INET6, text, address->octets) == 1)
		address->family = DNS_IP6;
	return address->family != DNS_NO_ADDRESS;
}

char *
dns_address_text(const struct dns_address *address, char text[DNS_ADDRESS_TEXT_MAX])
{
	inet_ntop(address->family == DNS_IP4 ? AF_INET : AF_INET6, address->octets, text,
		DNS_ADDRESS_TEXT_MAX);
	return text;
}

bool
dns_address_is_loopback(const struct dns_address *address)
{
	static const struct dns_address ip6_loopback = {DNS_IP6, {[15] = 1}};

	return address->family == DNS_IP4 ? address->octets[0] == 127
					  : dns_address_equal(address, &ip6_loopback);
}

bool
dns_address_is_unspecified(const struct dns_address *address)
{
	return dns_address_equal(address, &(struct dns_address){.family = address->family});
}

struct dns_prefix
dns_prefix_of(const struct dns_address *address, unsigned length)
{
	struct dns_prefix prefix = {.address.family = address->family, .length = length};

	memcpy(prefix.address.octets, address->octets, length / 8);
	if (length % 8)
		prefix.address.octets[length / 8] =
			address->octets[length / 8] & (0xff00 >> length % 8);
	return prefix;
}

bool
dns_prefix_from_text(struct dns_prefix *prefix, const char *text)
{
	char host[DNS_ADDRESS_TEXT_MAX];
	struct dns_address address;
	size_t host_len = strcspn(text, "/");

	if (host_len >= sizeof(host))
		return false;
	snprintf(host, sizeof(host), "%.*s", (int)host_len, text);
	if (!dns_address_from_text(&address, host))
		return false;
	unsigned long length = dns_family_bits(address.family);
	if (text[host_len]) {
		const char *digits = text + host_len + 1;

		if (!*digits || digits[strspn(digits, "0123456789")])
			return false;
		length = strtoul(digits, NULL, 10);
	}
	if (length > dns_family_bits(address.family))
		return false;
	*prefix = dns_prefix_of(&address, length);
	return true;
}

char *
dns_prefix_text(const struct dns_prefix *prefix, char text[DNS_ADDRESS_TEXT_MAX])
{
	size_t len = strlen(dns_address_text(&prefix->address, text));

	snprintf(text + len, DNS_ADDRESS_TEXT_MAX - len, "/%u", prefix->length);
	return text;
}

bool
dns_prefix_holds(const struct dns_prefix *prefix, const struct dns_address *address)
{
	struct dns_prefix cut = dns_prefix_of(address, prefix->length);

	return dns_address_equal(&cut.address, &prefix->address);
}
