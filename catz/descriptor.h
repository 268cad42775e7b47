/* The properties that a catalog may have, and one table of what sets each of them apart. */
#ifndef CATZ_DESCRIPTOR_H
#define CATZ_DESCRIPTOR_H

#include <stdbool.h>
#include <stdint.h>

enum catz_property {
	/*
	 * The transfer properties, which stand at the apex, at a group or at a member. Stored
	 * settings and identities list them in this order, so one more changes the store's format.
	 */
	CATZ_PRIMARIES,
	CATZ_NOTIFY,
	CATZ_ALLOW_QUERY,
	CATZ_ALLOW_TRANSFER,
	/* The properties that give a catalog its structure. */
	CATZ_GROUPS,
	CATZ_GROUP,
	CATZ_COO
};
#define CATZ_XFR_PROPERTIES CATZ_GROUPS
#define CATZ_PROPERTIES (CATZ_COO + 1)

/* What a transfer property comes to: items of catz/settings.h. */
enum catz_property_kind {
	CATZ_SERVERS = 1, /* struct catz_server */
	CATZ_ACCESS_LIST /* struct catz_grant */
};

/* A property that is no transfer property has only a name. */
struct catz_descriptor {
	const char *name; /* its label in a catalog, and its name in options and reports */
	enum catz_property_kind kind;
	uint16_t types[4]; /* the record types that mean something at an entry, and then 0 */
	bool in_bind; /* the dialect "bind" has it */
	const char *old_name; /* another label for it in that dialect, or NULL */
	const char *option; /* the option of the operator's pattern that it replaces */
	bool has_pins; /* TLSA records below an entry make its servers encrypted ones */
	/* A record that means nothing, or an alias that is ignored, empties the whole property. */
	bool is_strict;
	/* Without it a member has an empty list, and not that of the operator's pattern. */
	bool empty_if_absent;
	/* A pattern without the option admits everybody, so "nobody" has to be written out. */
	bool open_without_option;
	const char *when_empty; /* tells the operator what an empty list does */
	const char *when_open; /* the same for open_without_option */
};

/* Indexed by enum catz_property. */
extern const struct catz_descriptor catz_descriptors[CATZ_PROPERTIES];

const char *catz_property_name(enum catz_property property);
/* Whether a record of this type makes the property present. */
bool catz_property_has_type(enum catz_property property, uint16_t type);

#endif
