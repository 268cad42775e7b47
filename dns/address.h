/* IP addresses and prefixes as plain values. */
#ifndef CATZ_ADDRESS_H
#define CATZ_ADDRESS_H

#include "util/buf.h"

#define CATZ_ADDRESS_TEXT_MAX 64

/* The numbers are those of APL (RFC 3123). */
enum catz_family {
	CATZ_NO_ADDRESS = 0,
	CATZ_IP4 = 1,
	CATZ_IP6 = 2
};

/* Unused octets are zero, so addresses compare with memcmp. */
struct catz_address {
	uint8_t family;
	uint8_t octets[16];
};

/* Bits past the length are zero. */
struct catz_prefix {
	struct catz_address address;
	uint8_t length;
};

unsigned catz_family_bits(enum catz_family family);
bool catz_address_equal(const struct catz_address *a, const struct catz_address *b);
bool catz_address_from_text(struct catz_address *address, const char *text);
char *catz_address_text(const struct catz_address *address, char text[CATZ_ADDRESS_TEXT_MAX]);
#define CATZ_ADDRESS_TEXT(address) catz_address_text(address, (char[CATZ_ADDRESS_TEXT_MAX]){0})
bool catz_address_is_loopback(const struct catz_address *address);
bool catz_address_is_unspecified(const struct catz_address *address);

struct catz_prefix catz_prefix_of(const struct catz_address *address, unsigned length);
/* ADDRESS or ADDRESS/LENGTH. */
bool catz_prefix_from_text(struct catz_prefix *prefix, const char *text);
char *catz_prefix_text(const struct catz_prefix *prefix, char text[CATZ_ADDRESS_TEXT_MAX]);
#define CATZ_PREFIX_TEXT(prefix) catz_prefix_text(prefix, (char[CATZ_ADDRESS_TEXT_MAX]){0})
bool catz_prefix_holds(const struct catz_prefix *prefix, const struct catz_address *address);

#endif
