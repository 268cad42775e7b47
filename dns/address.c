#include "catz/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

unsigned
catz_family_bits(enum catz_family family)
{
	return family == CATZ_IP4 ? 32 : 128;
}

bool
catz_address_equal(const struct catz_address *a, const struct catz_address *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

bool
catz_address_from_text(struct catz_address *address, const char *text)
{
	*address = (struct catz_address){0};
	if (inet_pton(AF_INET, text, address->octets) == 1)
		address->family = CATZ_IP4;
	else if (inet_pton(AF_INET6, text, address->octets) == 1)
		address->family = CATZ_IP6;
	return address->family != CATZ_NO_ADDRESS;
}

char *
catz_address_text(const struct catz_address *address, char text[CATZ_ADDRESS_TEXT_MAX])
{
	inet_ntop(address->family == CATZ_IP4 ? AF_INET : AF_INET6, address->octets, text,
		CATZ_ADDRESS_TEXT_MAX);
	return text;
}

bool
catz_address_is_loopback(const struct catz_address *address)
{
	static const struct catz_address ip6_loopback = {CATZ_IP6, {[15] = 1}};

	return address->family == CATZ_IP4 ? address->octets[0] == 127
					   : catz_address_equal(address, &ip6_loopback);
}

bool
catz_address_is_unspecified(const struct catz_address *address)
{
	return catz_address_equal(address, &(struct catz_address){.family = address->family});
}

struct catz_prefix
catz_prefix_of(const struct catz_address *address, unsigned length)
{
	struct catz_prefix prefix = {.address.family = address->family, .length = length};

	memcpy(prefix.address.octets, address->octets, length / 8);
	if (length % 8)
		prefix.address.octets[length / 8] =
			address->octets[length / 8] & (0xff00 >> length % 8);
	return prefix;
}

bool
catz_prefix_from_text(struct catz_prefix *prefix, const char *text)
{
	char host[CATZ_ADDRESS_TEXT_MAX];
	struct catz_address address;
	size_t host_len = strcspn(text, "/");

	if (host_len >= sizeof(host))
		return false;
	snprintf(host, sizeof(host), "%.*s", (int)host_len, text);
	if (!catz_address_from_text(&address, host))
		return false;
	unsigned long length = catz_family_bits(address.family);
	if (text[host_len]) {
		const char *digits = text + host_len + 1;

		if (!*digits || digits[strspn(digits, "0123456789")])
			return false;
		length = strtoul(digits, NULL, 10);
	}
	if (length > catz_family_bits(address.family))
		return false;
	*prefix = catz_prefix_of(&address, length);
	return true;
}

char *
catz_prefix_text(const struct catz_prefix *prefix, char text[CATZ_ADDRESS_TEXT_MAX])
{
	size_t len = strlen(catz_address_text(&prefix->address, text));

	snprintf(text + len, CATZ_ADDRESS_TEXT_MAX - len, "/%u", prefix->length);
	return text;
}

bool
catz_prefix_holds(const struct catz_prefix *prefix, const struct catz_address *address)
{
	struct catz_prefix cut = catz_prefix_of(address, prefix->length);

	return catz_address_equal(&cut.address, &prefix->address);
}
