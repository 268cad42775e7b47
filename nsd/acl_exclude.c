#include "nsd/acl_exclude.h"

#include <arpa/inet.h>
#include <string.h>

#define OCTETS sizeof(((struct dns_address *)0)->octets)

/* The addresses that equal base in the bits of mask. */
struct block {
	struct dns_address base, mask;
};

/* Any ip-spec is the part of a block that lies between two bounds. */
struct ip_spec {
	struct block block;
	bool is_range;
	struct dns_address low, high;
	const char *port; /* "@PORT" or "" */
};

/*
 * NSD compares the ends of a range as 32-bit words in the host's byte order. This turns an address
 * into octets that sort that way, and back.
 */
static struct dns_address
range_order(struct dns_address address)
{
	for (size_t at = 0; at < OCTETS; at += sizeof(uint32_t)) {
		uint32_t word;

		memcpy(&word, address.octets + at, sizeof(word));
		word = htonl(word);
		memcpy(address.octets + at, &word, sizeof(word));
	}
	return address;
}

static struct dns_address
mask_of(enum dns_family family, unsigned length)
{
	struct dns_address ones = {.family = family};

	memset(ones.octets, 0xff, OCTETS);
	return dns_prefix_of(&ones, length).address;
}

static bool
parse_spec(const char *text, struct ip_spec *spec)
{
	size_t len = strcspn(text, "@"), first_len = strcspn(text, "@/&-");
	char *first = xasprintf("%.*s", (int)len, text), *second = first + first_len;
	char kind = *second;
	struct block *block = &spec->block;

	*spec = (struct ip_spec){.is_range = kind == '-', .port = text + len};
	if (kind)
		*second++ = '\0';
	bool valid = dns_address_from_text(&block->base, first);
	unsigned long bits = dns_family_bits(block->base.family);
	unsigned long length = kind == '/' ? strtoul(second, NULL, 10) : bits;

	block->mask = mask_of(block->base.family, length < bits ? length : bits);
	if (kind == '&')
		valid &= dns_address_from_text(&block->mask, second);
	if (spec->is_range) {
		valid &= dns_address_from_text(&spec->high, second);
		spec->low = range_order(block->base);
		spec->high = range_order(spec->high);
		block->mask = mask_of(block->base.family, 0);
	}
	for (size_t i = 0; i < OCTETS; i++)
		block->base.octets[i] &= block->mask.octets[i];
	free(first);
	return valid;
}

static bool
block_holds(const struct block *block, const struct dns_address *address)
{
	for (size_t i = 0; i < OCTETS; i++)
		if ((address->octets[i] & block->mask.octets[i]) != block->base.octets[i])
			return false;
	return block->base.family == address->family;
}

static int
compare(const struct dns_address *a, const struct dns_address *b)
{
	return memcmp(a->octets, b->octets, OCTETS);
}

bool
nsd_acl_covers(const struct conf_option *entry, const struct dns_address *address)
{
	struct dns_address ordered = range_order(*address);
	struct ip_spec spec;

	return parse_spec(conf_option_value(entry), &spec) && block_holds(&spec.block, address) &&
		(!spec.is_range ||
			(compare(&spec.low, &ordered) <= 0 && compare(&ordered, &spec.high) <= 0));
}

static void
print_block(const struct conf_option *entry, const struct ip_spec *spec, struct block block,
	struct buf *out)
{
	unsigned length = 0;

	if (spec->is_range)
		block = (struct block){range_order(block.base), range_order(block.mask)};
	for (size_t i = 0; i < OCTETS; i++)
		length += __builtin_popcount(block.mask.octets[i]);
	struct dns_address contiguous = mask_of(block.base.family, length);

	buf_printf(out, "\t%s: %s", entry->name, DNS_ADDRESS_TEXT(&block.base));
	if (compare(&contiguous, &block.mask) == 0)
		buf_printf(out, "/%u%s", length, spec->port);
	else
		buf_printf(out, "&%s%s", DNS_ADDRESS_TEXT(&block.mask), spec->port);
	for (size_t i = 1; i < entry->args.count; i++)
		conf_print_arg(entry, i, out);
	buf_u8(out, '\n');
}

static struct dns_address
last_of(const struct block *block)
{
	struct dns_address last = block->base;

	for (size_t i = 0; i < dns_family_bits(last.family) / 8; i++)
		last.octets[i] |= ~block->mask.octets[i];
	return last;
}

/* Halves a block of more than one address at its first free bit, and gives the upper half. */
static struct block
split(struct block *block)
{
	unsigned bit = 0;

	while (block->mask.octets[bit / 8] & 0x80 >> bit % 8)
		bit++;
	block->mask.octets[bit / 8] |= 0x80 >> bit % 8;
	struct block upper = *block;

	upper.base.octets[bit / 8] |= 0x80 >> bit % 8;
	return upper;
}

void
nsd_acl_print_without(
	const struct conf_option *entry, const struct dns_address *address, struct buf *out)
{
	ARRAY(struct block) pending = {0};
	struct ip_spec spec;

	if (!nsd_acl_covers(entry, address) || !parse_spec(conf_option_value(entry), &spec)) {
		conf_print_option(entry, out);
		return;
	}
	struct dns_address hole = spec.is_range ? range_order(*address) : *address;

	*ARRAY_PUSH(&pending) = spec.block;
	while (pending.count) {
		struct block block = pending.items[--pending.count];
		struct dns_address first = block.base, last = last_of(&block);
		bool inside = !spec.is_range ||
			(compare(&spec.low, &first) <= 0 && compare(&last, &spec.high) <= 0);

		if (!inside && (compare(&last, &spec.low) < 0 || compare(&spec.high, &first) < 0))
			continue;
		if (inside && !block_holds(&block, &hole)) {
			print_block(entry, &spec, block, out);
		} else if (compare(&first, &last) != 0) {
			*ARRAY_PUSH(&pending) = split(&block);
			*ARRAY_PUSH(&pending) = block;
		}
	}
	ARRAY_FREE(&pending);
}
