/*
 * Warnings for what a catalog's author can hardly have meant: a missing final dot, a record of the
 * wrong type, text pasted from a document. None of them changes what the catalog means.
 * The functions that take a lookup warn through it.
 */
#ifndef CATZ_PARSE_MISTAKES_H
#define CATZ_PARSE_MISTAKES_H

#include "catz/parse/property.h"

/* Says what catz_txt_is_pasted() has found. */
#define CATZ_PASTED "curly quotes or other characters of pasted text"

/* What a PTR record names. */
enum catz_target {
	CATZ_TARGET_MEMBER,
	CATZ_TARGET_CATALOG,
	CATZ_TARGET_TLS_NAME
};

/*
 * Whether an owner name, given as a path, lacks its final dot or misspells a word of the RFC or the
 * draft. If so, a warning is added to notes, which may be NULL.
 */
bool catz_check_owner(const struct dns_name *catalog, struct bytes path, struct catz_notes *notes);
/* For the target of a CNAME or DNAME (`type`) that lacks its final dot. */
void catz_check_alias(struct catz_lookup *lookup, const struct catz_path *owner, const char *type,
	const struct catz_path *target);
/* For the target of a PTR record that lacks its final dot, or is not written in ASCII. */
void catz_check_target(struct catz_lookup *lookup, const struct catz_path *owner,
	const struct dns_name *target, enum catz_target kind);

/* For a name that has records, but none of the type that `what` needs. */
void catz_check_type(
	struct catz_lookup *lookup, const struct catz_node *node, uint16_t type, const char *what);
/* For an entry of a transfer property with the wrong types, or with a TXT record that is no key. */
void catz_check_entry(
	struct catz_lookup *lookup, enum catz_property property, const struct catz_entry *entry);
/* For a name such as _853._tcp that has other records in place of a TLSA record. */
void catz_check_pin_type(struct catz_lookup *lookup, const struct catz_pin *pin);

/* Whether TXT RDATA has typographic quotes, dashes or spaces, or stands between single quotes. */
bool catz_txt_is_pasted(struct bytes txt);
/* For a group value that is pasted text. */
void catz_check_group_value(
	struct catz_lookup *lookup, const struct catz_path *owner, struct bytes txt);
/* Why TXT RDATA is hardly the name of a key, as a static text. NULL if it may well be one. */
const char *catz_key_mistake(struct bytes txt);

#endif
