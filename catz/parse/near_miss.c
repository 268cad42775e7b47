#include "catz/parse/near_miss.h"

#include "catz/descriptor.h"
#include "catz/path.h"

/* Sets of properties, as bits. */
#define ONLY(property) (1U << (property))
#define TRANSFER_PROPERTIES (ONLY(CATZ_XFR_PROPERTIES) - 1)

static size_t
least(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* The edits that lead from a to b: adding, dropping or changing an octet, or swapping two. */
static size_t
distance(struct bytes a, struct bytes b)
{
	uint8_t edits[DNS_LABEL_MAX + 1][DNS_LABEL_MAX + 1];

	for (size_t j = 0; j <= b.len; j++)
		edits[0][j] = j;
	for (size_t i = 1; i <= a.len; i++) {
		edits[i][0] = i;
		for (size_t j = 1; j <= b.len; j++) {
			size_t best = least(least(edits[i - 1][j], edits[i][j - 1]) + 1,
				edits[i - 1][j - 1] + (a.data[i - 1] != b.data[j - 1]));

			if (i > 1 && j > 1 && a.data[i - 1] == b.data[j - 2] &&
				a.data[i - 2] == b.data[j - 1])
				best = least(best, edits[i - 2][j - 2] + 1);
			edits[i][j] = best;
		}
	}
	return edits[a.len][b.len];
}

/* "primary" is three edits from "primaries", but "modify" and "foo" are words of their own. */
static bool
is_near(struct bytes label, struct bytes name)
{
	size_t allowed = name.len > 8 ? 3 : name.len > 3;

	return label.len <= name.len + allowed && name.len <= label.len + allowed &&
		distance(label, name) <= allowed;
}

static const char *
nearest(struct bytes label, unsigned properties)
{
	for (int i = 0; i < CATZ_PROPERTIES; i++)
		if (catz_label_is(label, catz_property_name(i)) && properties & ONLY(i))
			return NULL;
	for (int i = 0; i < CATZ_PROPERTIES; i++)
		if (properties & ONLY(i) && is_near(label, catz_word(catz_property_name(i))))
			return catz_property_name(i);
	return NULL;
}

static struct bytes
next_label(struct bytes path, size_t *at)
{
	struct bytes label = catz_path_label(path, *at);

	*at += label.len + 1;
	return label;
}

const char *
catz_near_miss(struct bytes path, struct bytes *label)
{
	unsigned others = ONLY(CATZ_GROUPS);
	size_t at = 0;

	*label = next_label(path, &at);
	bool in_zones = catz_label_is(*label, "zones");
	if (in_zones || catz_label_is(*label, "groups")) {
		others = in_zones ? ONLY(CATZ_GROUP) | ONLY(CATZ_COO) : 0;
		/* The label of a member or a group may be anything. */
		next_label(path, &at);
		*label = next_label(path, &at);
	}
	/* The dialects have the transfer properties one label further down. */
	if (catz_label_is(*label, "ext") || catz_label_is(*label, "defaults")) {
		others = 0;
		*label = next_label(path, &at);
	}
	return label->len ? nearest(*label, TRANSFER_PROPERTIES | others) : NULL;
}
