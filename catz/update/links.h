/*
 * What must be read again when a record changes. A unit is a member or an entry of `groups`. It
 * depends on its own subtree, on the subtree of each alias target that it followed, and on its
 * group values. The links table leads from those targets and values back to the unit.
 */
#ifndef CATZ_UPDATE_LINKS_H
#define CATZ_UPDATE_LINKS_H

#include "catz/parse/header.h"

enum catz_unit_kind {
	CATZ_GROUP_UNIT,
	CATZ_MEMBER_UNIT
};

/* Appends a group value to a lookup's links. */
void catz_link_value(struct buf *links, struct bytes value);
/* Stores a unit's links, as a lookup has gathered them, or removes them. Empties `links`. */
void catz_links_store(struct catz_db *db, uint16_t catalog, enum catz_unit_kind kind,
	const struct dns_label *label, struct buf *links, bool present);

/* A set of labels. All zeroes is an empty one. */
struct catz_units {
	struct buf labels; /* each after its length */
	ARRAY(size_t) offsets;
};

/* The units to read again, by kind. All zeroes is an empty set; catz_dirty_free() frees it. */
struct catz_dirty {
	struct catz_units units[2];
	struct catz_db_key last; /* the owner that was marked last */
	/* The records whose owner is misspelt belong to no unit. */
	struct buf misspelt_added; /* the keys of the new ones, as blocks */
	uint32_t misspelt_removed;
};

/* These two mark the units that depend on a record or on a group value in the version `before`. */
void catz_dirty_record(
	struct catz_dirty *dirty, struct catz_header *before, struct bytes path, uint16_t type);
void catz_dirty_value(struct catz_dirty *dirty, struct catz_header *before, struct bytes value);
/* The number of marks so far, repeats included. */
size_t catz_dirty_marks(const struct catz_dirty *dirty);
void catz_dirty_free(struct catz_dirty *dirty);

/* Sorts the labels, and drops repeats. */
void catz_units_finish(struct catz_units *units);
/* Copies the label at an index below units->offsets.count. */
void catz_units_get(const struct catz_units *units, size_t index, struct dns_label *label);

#endif
