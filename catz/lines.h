/*
 * The lines of configuration that a member's settings come to, and what they cost the name server.
 * The limits are checked, and the patterns are printed, from the same struct catz_lines.
 */
#ifndef CATZ_LINES_H
#define CATZ_LINES_H

#include "catz/env.h"
#include "catz/settings.h"

/* What the name server keeps for a line, besides the text of its address and of its key. */
#define CATZ_LINE_OCTETS 118

/* What decides the lines, apart from the settings. */
struct catz_line_rules {
	/* The server takes a grant without a key for one to unsigned requests only, so each key
	 * that it also admits takes another line. These are the number and the names' length. */
	size_t keys, key_octets;
	bool adds_named_keys; /* the keys that the settings name come on top of those */
	bool may_block; /* catz/short_list.h may be used */
	struct catz_list_sizes pattern; /* the lists of the operator's pattern */
};

/* All zeroes is ready for catz_lines_make(), and so is one that has been made before. */
struct catz_lines {
	/* For each access list, as catz_list_shorten() gives them. */
	struct buf grants[CATZ_XFR_PROPERTIES], blocked[CATZ_XFR_PROPERTIES];
	ARRAY(struct dns_name) named_keys; /* sorted; only with adds_named_keys */
	struct catz_list_sizes sizes; /* of the whole pattern */
	uint64_t octets; /* the sum over its lists */
	uint64_t cost; /* in lines, where those of a long list count for more */
	size_t keyless_grants, key_lines; /* key_lines repeat the keyless grants for a key */
};

/* The rules of a catalog for members with this pattern of the operator's. */
struct catz_line_rules catz_line_rules_of(const struct catz_policy *policy, struct bytes pattern);
/* Works out the lines of the settings. The caller frees them with catz_lines_free(). */
void catz_lines_make(struct catz_lines *lines, const struct catz_settings *settings,
	const struct catz_line_rules *rules);
void catz_lines_free(struct catz_lines *lines);

/* The property whose items take the most octets, or CATZ_XFR_PROPERTIES if none has any. */
enum catz_property catz_lines_largest(
	const struct catz_lines *lines, const struct catz_settings *settings);
/* The cost that so many patterns of one catalog may have together. */
size_t catz_lines_allowed(const struct catz_limits *limits, size_t patterns);

#endif
