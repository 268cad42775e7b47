/* IP addresses and prefixes as plain values. */
#ifndef DNS_ADDRESS_H
#define DNS_ADDRESS_H

#include "util/buf.h"

#define DNS_ADDRESS_TEXT_MAX 64

/* The numbers are those of APL (RFC 3123). */
enum dns_family {
	DNS_NO_ADDRESS = 0,
	DNS_IP4 = 1,
	DNS_IP6 = 2
};

/* Unused octets are zero, so addresses compare with memcmp. */
struct dns_address {
	uint8_t family;
	uint8_t octets[16];
};

/* Bits past the length are zero. */
struct dns_prefix {
	struct dns_address address;
	uint8_t length;
};

unsigned dns_family_bits(enum dns_family family);
bool dns_address_equal(const struct dns_address *a, const struct dns_address *b);
bool dns_address_from_text(struct dns_address *address, const char *text);
char *dns_address_text(const struct dns_address *address, char text[DNS_ADDRESS_TEXT_MAX]);
#define DNS_ADDRESS_TEXT(address) dns_address_text(address, (char[DNS_ADDRESS_TEXT_MAX]){0})
bool dns_address_is_loopback(const struct dns_address *address);
bool dns_address_is_unspecified(const struct dns_address *address);

struct dns_prefix dns_prefix_of(const struct dns_address *address, unsigned length);
/* ADDRESS or ADDRESS/LENGTH. */
bool dns_prefix_from_text(struct dns_prefix *prefix, const char *text);
char *dns_prefix_text(const struct dns_prefix *prefix, char text[DNS_ADDRESS_TEXT_MAX]);
#define DNS_PREFIX_TEXT(prefix) dns_prefix_text(prefix, (char[DNS_ADDRESS_TEXT_MAX]){0})
bool dns_prefix_holds(const struct dns_prefix *prefix, const struct dns_address *address);

#endif
