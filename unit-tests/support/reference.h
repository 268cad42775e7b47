/*
 * A second, naive reading of catalogs for test_catalog_model.c. It shares nothing with catz/: names
 * are strings, every look-up searches all records, and every zone is decided anew each time. It
 * knows only the records that the test makes.
 */
#ifndef UNIT_TESTS_REFERENCE_H
#define UNIT_TESTS_REFERENCE_H

#include "util/buf.h"

#define REF_CATALOGS 3
#define REF_ZONES 5 /* z0 ... */
#define REF_LABELS 5 /* m0.zones ... */
#define REF_GROUPS 3 /* g0.groups ... */
#define REF_TEXT 80

/* Names are relative to the catalog. One outside it ends with a dot. */
struct ref_record {
	char owner[REF_TEXT], type[8], data[REF_TEXT];
};

struct ref_version {
	struct ref_record records[48];
	size_t count;
};

struct ref_policy {
	bool ignores_coo, ignores_group, ignores_notify, has_k3, holds;
	bool denies[REF_ZONES];
};

struct ref_member {
	bool listed;
	int label;
	char coo[REF_TEXT];
	char settings[1024]; /* as by lab_describe() */
	uint64_t footprint; /* of the records that were read for it, the apex's aside */
};

extern const char *const ref_properties[4];

/* Gives the members by zone. False if the version is broken. */
bool ref_read(const struct ref_version *version, const struct ref_policy *policy,
	struct ref_member members[REF_ZONES]);

#endif
