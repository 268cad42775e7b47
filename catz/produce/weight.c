#include "catz/produce/weight.h"

#include <inttypes.h>
#include <stdio.h>

#include "catz/lines.h"
#include "catz/parse/effective.h"
#include "catz/parse/property_cache.h"
#include "catz/produce/records.h"
#include "catz/update/records.h"

#define SLOTS 64
/* What a consumer spends on a member besides reading it. */
#define BOOKKEEPING_STEPS 50
/* So much of the lines and steps is left for the patterns that members share. */
#define RESERVE_PERCENT 5

struct produced_scale {
	struct catz_db *db;
	struct bytes apex;
	struct catz_policy policy;
	struct catz_configured configured;
	struct catz_env env;
	struct catz_catalog catalog;
	struct catz_property_cache *cache; /* NULL until the apex is in the table */
	struct catz_member member;
	uint64_t readings;
	struct weighed {
		struct buf properties;
		struct produced_weight weight;
	} slots[SLOTS];
};

struct produced_scale *
produced_scale_new(struct catz_db *db, const struct dns_name *catalog, struct bytes apex)
{
	struct produced_scale *scale = xcalloc(1, sizeof(*scale));

	scale->db = db;
	scale->apex = apex;
	scale->policy.port = LDNS_PORT;
	scale->configured = (struct catz_configured){.name = *catalog, .policy = &scale->policy};
	scale->env = (struct catz_env){
		.catalogs = {&scale->configured, 1, 1}, .limits = CATZ_DEFAULT_LIMITS};
	scale->catalog =
		(struct catz_catalog){.name = *catalog, .id = 1, .configured = &scale->configured};
	return scale;
}

void
produced_scale_free(struct produced_scale *scale)
{
	if (scale->cache) {
		catz_db_remove_all(scale->db, CATZ_RECORDS, (struct bytes){0});
		catz_property_cache_free(scale->cache);
	}
	for (size_t i = 0; i < SLOTS; i++)
		buf_free(&scale->slots[i].properties);
	catz_member_free(&scale->member);
	free(scale);
}

static bool
put_record(void *context, const struct dns_record *record)
{
	struct produced_scale *scale = context;
	struct catz_record_row row;

	if (catz_record_encode(&scale->catalog, record, &row))
		catz_db_put(scale->db, CATZ_RECORDS, catz_key_bytes(&row.key), row.value);
	scale->catalog.dnames += record->type == LDNS_RR_TYPE_DNAME;
	return true;
}

static bool
remove_record(void *context, const struct dns_record *record)
{
	struct produced_scale *scale = context;
	struct catz_record_row row;

	if (catz_record_encode(&scale->catalog, record, &row))
		catz_db_remove(scale->db, CATZ_RECORDS, catz_key_bytes(&row.key));
	scale->catalog.dnames -= record->type == LDNS_RR_TYPE_DNAME;
	return true;
}

/* Each reading has a label of its own, since the cache knows properties by their names. */
static void
read_member(struct produced_scale *scale, struct bytes properties, struct produced_weight *weight)
{
	const struct dns_name *name = &scale->catalog.name;
	struct produced_entry entry = {
		.zone = {sizeof("\7invalid"), "\7invalid"}, .properties = properties};
	char label[PRODUCED_LABEL_LENGTH + 1];
	struct catz_header header;
	struct buf settings = {0};

	if (!scale->cache) {
		scale->cache = catz_property_cache_new();
		produced_apex_records(name, scale->apex, put_record, scale);
	}
	snprintf(label, sizeof(label), "%016" PRIx64, scale->readings++);
	catz_label_set(&entry.label, catz_word(label));
	produced_entry_records(name, &entry, put_record, scale);
	catz_header_read(&header, scale->db, &scale->env, &scale->catalog, NULL);
	header.lookup.property_cache = scale->cache;
	uint64_t start = scale->db->steps;

	catz_member_read(&header, &entry.label, &scale->member);
	if (scale->member.has_own) {
		/* A consumer reads it again when it makes the pattern. */
		catz_member_read(&header, &entry.label, &scale->member);
		catz_effective_settings(&header, &scale->member, &settings);
		weight->patterns = 1;
		weight->lines = header.lookup.lines;
	}
	weight->steps = BOOKKEEPING_STEPS + scale->db->steps - start;
	produced_entry_records(name, &entry, remove_record, scale);
	buf_free(&settings);
}

static struct produced_weight
weight_of_member(struct produced_scale *scale, struct bytes properties)
{
	static const struct dns_name group = {sizeof("\5group"), "\5group"};
	struct produced_weight weight = {.members = 1, .records = 1, .steps = BOOKKEEPING_STEPS};
	struct dns_record property;
	bool has_only_groups = true;

	for (struct reader in = reader_of(properties); produced_property_next(&in, &property);
		weight.records++)
		has_only_groups &= property.type == LDNS_RR_TYPE_TXT &&
			dns_name_equal(&property.owner, &group);
	if (has_only_groups)
		return weight;
	read_member(scale, properties, &weight);
	/* The first member to use a large shared property pays for it, and the others do not. */
	if (weight.steps > weight.records * scale->env.limits.steps_per_record / 2)
		read_member(scale, properties, &weight);
	return weight;
}

struct produced_weight
produced_weight_of_apex(struct bytes apex)
{
	struct produced_weight weight = {.records = 2}; /* NS and version */
	struct dns_record property;

	for (struct reader in = reader_of(apex); produced_property_next(&in, &property);)
		weight.records++;
	return weight;
}

void
produced_weigh(struct produced_scale *scale, struct bytes properties, bool has_coo, int count,
	struct produced_weight *sum)
{
	struct weighed *slot = &scale->slots[catz_hash(CATZ_HASH_START, properties) % SLOTS];

	if (!slot->weight.members || !bytes_equal(buf_bytes(&slot->properties), properties)) {
		slot->properties.len = 0;
		buf_add(&slot->properties, properties.data, properties.len);
		slot->weight = weight_of_member(scale, properties);
	}
	sum->members += count;
	sum->records += count * (slot->weight.records + has_coo);
	sum->patterns += count * slot->weight.patterns;
	sum->lines += count * slot->weight.lines;
	sum->steps += count * slot->weight.steps;
}

static uint64_t
without_reserve(uint64_t limit)
{
	return limit * (100 - RESERVE_PERCENT) / 100;
}

char *
produced_weight_fault(const struct produced_weight *sum, const struct catz_limits *limits)
{
	const struct {
		int64_t count;
		uint64_t limit;
		const char *what;
	} checks[] = {{sum->members, limits->members, "members"},
		{sum->records, limits->records, "records"},
		{sum->lines, without_reserve(catz_lines_allowed(limits, sum->patterns)),
			"lines in the patterns of members with properties of their own"},
		{sum->steps,
			without_reserve(catz_step_budget(
				&(struct catz_env){.limits = *limits}, sum->records)),
			"steps for a consumer to read"}};

	for (size_t i = 0; i < COUNT_OF(checks); i++)
		if (checks[i].count > (int64_t)checks[i].limit)
			return xasprintf("it would have more than the limit of %" PRIu64 " %s",
				checks[i].limit, checks[i].what);
	return NULL;
}
