/* IP addresses and prefixes as plain values. */
#ifndef DNS_ADDRESS_H
#define DNS_ADDRESS_H

#include "util/buf.h"

/* Room for any address or prefix as text. */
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

/* The length of an address of this family, in bits. */
unsigned dns_family_bits(enum dns_family family);
bool dns_address_equal(const struct dns_address *a, const struct dns_address *b);
/* Reads an IPv4 or IPv6 address. False if the text is anything else. */
bool dns_address_from_text(struct dns_address *address, const char *text);
/* Writes the address into text, and gives that. The macro's text lasts for the enclosing block. */
char *dns_address_text(const struct dns_address *address, char text[DNS_ADDRESS_TEXT_MAX]);
#define DNS_ADDRESS_TEXT(address) dns_address_text(address, (char[DNS_ADDRESS_TEXT_MAX]){0})
bool dns_address_is_loopback(const struct dns_address *address);
/* Whether it is 0.0.0.0 or ::. */
bool dns_address_is_unspecified(const struct dns_address *address);

/* The prefix of this length that holds the address. */
struct dns_prefix dns_prefix_of(const struct dns_address *address, unsigned length);
/* Reads ADDRESS or ADDRESS/LENGTH. False if the text is anything else. */
bool dns_prefix_from_text(struct dns_prefix *prefix, const char *text);
/* Writes the prefix into text, and gives that. The macro's text lasts for the enclosing block. */
char *dns_prefix_text(const struct dns_prefix *prefix, char text[DNS_ADDRESS_TEXT_MAX]);
#define DNS_PREFIX_TEXT(prefix) dns_prefix_text(prefix, (char[DNS_ADDRESS_TEXT_MAX]){0})
/* Whether the address lies in the prefix. */
bool dns_prefix_holds(const struct dns_prefix *prefix, const struct dns_address *address);

#endif
