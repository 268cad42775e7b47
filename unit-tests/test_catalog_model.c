/*
 * Random histories of several catalogs. One lab takes them as differences, another as full
 * transfers that it then reads afresh, with a server that lags. Both must agree with
 * support/reference.c.
 */
#include <stdio.h>
#include <string.h>

#include "unit-tests/support/lab.h"
#include "unit-tests/support/reference.h"

#define STEPS 120
#define NOBODY (-1)
#define PICK(env, list) ((list)[lab_random(&(env)->random, COUNT_OF(list))])

static const char *const names[REF_CATALOGS] = {"one.", "two.", "three."};

struct catalog {
	bool absent, loaded, refused;
	struct ref_policy policy;
	struct ref_version draft, applied;
	struct ref_member members[REF_ZONES];
	bool dormant[REF_ZONES];
};

struct zone {
	bool local;
	int owner;
	struct ref_member member; /* as it is served */
};

/* All that the reference knows; a copy is a snapshot. */
struct model {
	struct catalog catalogs[REF_CATALOGS];
	struct zone zones[REF_ZONES];
	int first; /* in nsd.conf; the others follow in a circle */
};

struct env {
	uint64_t random;
	struct model now, before;
	struct lab *by_difference, *by_whole;
	struct buf story;
	bool reconfigured;
};

/* Who has which zone. */

static bool
can_serve(const struct model *model, int c, int z)
{
	const struct catalog *catalog = &model->catalogs[c];

	return catalog->members[z].listed && !catalog->policy.denies[z] && !catalog->dormant[z];
}

static int
choose(const struct model *model, int z, int updated)
{
	const struct zone *zone = &model->zones[z];
	int owner = zone->owner;

	if (zone->local)
		return NOBODY;
	if (owner != NOBODY && can_serve(model, owner, z)) {
		bool moves = updated != NOBODY && can_serve(model, updated, z) &&
			!model->catalogs[owner].refused &&
			strcmp(model->catalogs[owner].members[z].coo, names[updated]) == 0;

		return moves ? updated : owner;
	}
	for (int i = 0; i < REF_CATALOGS; i++)
		if (can_serve(model, (model->first + i) % REF_CATALOGS, z))
			return (model->first + i) % REF_CATALOGS;
	return NOBODY;
}

static void
resolve_owners(struct model *model, const struct model *before, int updated)
{
	for (int z = 0; z < REF_ZONES; z++) {
		for (int c = 0; c < REF_CATALOGS; c++) {
			const struct ref_member *now = &model->catalogs[c].members[z];
			const struct ref_member *old = &before->catalogs[c].members[z];

			if (!now->listed || now->label != old->label ||
				strcmp(now->coo, old->coo) != 0)
				model->catalogs[c].dormant[z] = false;
		}
		int owner = model->zones[z].owner = choose(model, z, updated);
		if (owner == NOBODY)
			continue;
		model->zones[z].member = model->catalogs[owner].members[z];
		for (int c = 0; c < REF_CATALOGS; c++)
			model->catalogs[c].dormant[z] |= c != owner &&
				strcmp(model->catalogs[c].members[z].coo, names[owner]) == 0;
	}
}

static bool
keeps_data(const struct model *before, const struct model *now, int z)
{
	const struct zone *old = &before->zones[z], *new = &now->zones[z];

	return old->owner != NOBODY && new->owner != NOBODY &&
		old->member.label == new->member.label &&
		now->catalogs[old->owner].members[z].listed &&
		!now->catalogs[old->owner].policy.denies[z];
}

/* Random records. Aliases lead to names of their own shape, which keeps the reference simple. */

static void
add_place(struct env *env, bool apex_too, char *text)
{
	static const char *const places[] = {".m0.zones", ".m1.zones", ".m2.zones", ".m3.zones",
		".g0.groups", ".g1.groups", ".s0.shared", ".s1.shared", ".s0.shared", ""};
	uint32_t choice = lab_random(&env->random, COUNT_OF(places) - !apex_too);

	snprintf(text + strlen(text), REF_TEXT - strlen(text), "%s", places[choice] + !*text);
}

static void
make_property_name(struct env *env, uint32_t family, bool labelled, char *text)
{
	static const char *const labels[] = {"", "", "l0.", "l1."};

	snprintf(text, REF_TEXT, "%s%s", labelled ? PICK(env, labels) : "",
		ref_properties[family * 2 + lab_random(&env->random, 2)]);
	add_place(env, true, text);
}

static void
make_property_record(struct env *env, struct ref_record *record)
{
	uint32_t family = lab_random(&env->random, 2), shape = lab_random(&env->random, 10);
	uint32_t number = lab_random(&env->random, 3) + 1;
	const char *type = family ? "APL" : shape < 6 ? "A" : "TXT";

	make_property_name(env, family, shape != 9, record->owner);
	if (shape >= 7) {
		type = shape == 9 ? "DNAME" : "CNAME";
		make_property_name(env, family, shape != 9, record->data);
	} else {
		snprintf(record->data, REF_TEXT,
			family              ? "1:10.%u0.0.0/16"
				: shape < 6 ? "192.0.2.%u"
					    : "k%u",
			number);
	}
	snprintf(record->type, sizeof(record->type), "%s", type);
}

static struct ref_record
make_record(struct env *env)
{
	static const char *const values[] = {"gold", "silver", "x", "y"};
	uint32_t kind = lab_random(&env->random, 40), label = lab_random(&env->random, REF_LABELS);
	struct ref_record record = {0};

	if (kind < 8) {
		record = (struct ref_record){"m0.zones", "PTR", "z0."};
		record.owner[1] += label;
		record.data[1] += kind < 6 ? label : lab_random(&env->random, REF_ZONES);
	} else if (kind < 11) {
		record = (struct ref_record){"coo.m0.zones", "PTR", ""};
		record.owner[5] += label;
		snprintf(record.data, REF_TEXT, "%s", PICK(env, names));
	} else if (kind < 18) {
		record = (struct ref_record){"g0.groups", "TXT", ""};
		record.owner[1] += label % REF_GROUPS;
		if (kind < 15)
			add_place(env, false, strncpy(record.owner, "group", REF_TEXT));
		snprintf(record.data, REF_TEXT, "%s", PICK(env, values));
	} else if (kind < 21) {
		record = (struct ref_record){"", "DNAME", ""};
		if (kind == 20)
			record = (struct ref_record){"group", "CNAME", "group"};
		add_place(env, false, record.owner);
		add_place(env, false, record.data);
	} else {
		make_property_record(env, &record);
	}
	if (strstr(record.type, "NAME") && !lab_random(&env->random, 8))
		snprintf(record.data, REF_TEXT, "example.");
	return record;
}

/* Mostly a record replaces its like, or there would be few valid versions. */
static void
edit(struct env *env, struct ref_version *version)
{
	struct ref_record record = make_record(env);
	bool replaces = strstr(record.type, "NAME") || lab_random(&env->random, 3);

	if (lab_random(&env->random, COUNT_OF(version->records) - 1) + 1 < version->count) {
		size_t victim = 1 + lab_random(&env->random, version->count - 1);

		version->records[victim] = version->records[--version->count];
		return;
	}
	for (size_t i = 1; i < version->count; i++) {
		struct ref_record *like = &version->records[i];

		if (strcmp(like->owner, record.owner) == 0 &&
			strcmp(like->type, record.type) == 0 &&
			(replaces || strcmp(like->data, record.data) == 0))
			version->records[i--] = version->records[--version->count];
	}
	version->records[version->count++] = record;
}

/* The steps. */

static enum catz_verdict
evaluate(struct model *model, const struct model *before, int c)
{
	struct catalog *catalog = &model->catalogs[c];
	bool valid = ref_read(&catalog->draft, &catalog->policy, catalog->members);
	int losses = 0;

	resolve_owners(model, before, c);
	for (int z = 0; z < REF_ZONES; z++)
		losses += before->zones[z].owner != NOBODY && !keeps_data(before, model, z);
	if (valid && !(catalog->policy.holds && losses > 1)) {
		catalog->applied = catalog->draft;
		catalog->loaded = true;
		catalog->refused = false;
		return CATZ_APPLIED;
	}
	*model = *before;
	catalog->refused = true;
	return valid ? CATZ_HELD : CATZ_BROKEN;
}

static void
publish(struct env *env, int c)
{
	struct catalog *catalog = &env->now.catalogs[c];
	struct ref_version *draft = &catalog->draft;
	struct lab_version version = {0};
	struct buf text = {0};

	*draft = catalog->applied;
	draft->records[0] = (struct ref_record){"version", "TXT", "2"};
	draft->records[0].data[0] += !lab_random(&env->random, 30);
	draft->count += !draft->count;
	for (uint32_t edits = lab_random(&env->random, draft->count < 12 ? 14 : 5); edits--;)
		edit(env, draft);
	for (size_t i = 0; i < draft->count; i++)
		buf_printf(&text, "%s %s %s|", draft->records[i].owner, draft->records[i].type,
			draft->records[i].data);
	buf_printf(&env->story, "%s %s\n", names[c], buf_text(&text));
	assert_int_equal(lab_version_add(&version, names[c], buf_text(&text)), 0);
	enum catz_verdict verdict = evaluate(&env->now, &env->before, c);
	assert_int_equal(lab_offer(env->by_difference, names[c], &version), verdict);
	assert_int_equal(lab_offer(env->by_whole, names[c], &version), verdict);
	struct dns_name name = lab_name(names[c]);
	lab_reread(env->by_whole, &name);
	lab_version_free(&version);
	buf_free(&text);
}

static void
print_conf(const struct model *model, struct buf *conf)
{
	for (int i = 0; i < REF_CATALOGS; i++) {
		int c = (model->first + i) % REF_CATALOGS;
		const struct ref_policy *policy = &model->catalogs[c].policy;

		if (model->catalogs[c].absent)
			continue;
		buf_printf(conf, "|%s%s%s%s%s", names[c],
			policy->ignores_coo ? " catalog-ignore-property: coo" : "",
			policy->ignores_group ? " catalog-ignore-property: group" : "",
			policy->ignores_notify ? " catalog-ignore-property: notify" : "",
			policy->holds ? " catalog-max-removals: 1" : "");
		for (int z = 0; z < REF_ZONES; z++)
			if (policy->denies[z])
				buf_printf(conf, " catalog-deny-member: z%d", z);
	}
	for (int z = 0; z < REF_ZONES; z++)
		if (model->zones[z].local)
			buf_printf(conf, "|local z%d", z);
	buf_puts(conf, model->catalogs[0].policy.has_k3 ? "|key k3" : "");
}

/* Switches one thing. What is off mostly stays so. */
static void
reconfigure(struct env *env, int c)
{
	struct model *model = &env->now;
	struct ref_policy *policy = &model->catalogs[c].policy;
	uint32_t z = lab_random(&env->random, REF_ZONES);
	bool has_k3 = policy->has_k3, rotates = false;
	bool *switches[] = {&model->catalogs[c].absent, &policy->ignores_coo,
		&policy->ignores_group, &policy->ignores_notify, &policy->holds, &policy->denies[z],
		&model->zones[z].local, &has_k3, &rotates};
	bool *chosen = model->catalogs[c].absent ? switches[0] : PICK(env, switches);
	struct buf conf = {0};

	*chosen = !*chosen && lab_random(&env->random, 2);
	model->first = (model->first + rotates) % REF_CATALOGS;
	for (int i = 0; i < REF_CATALOGS; i++) {
		struct catalog *catalog = &model->catalogs[i];

		catalog->policy.has_k3 = has_k3;
		if (catalog->absent)
			*catalog = (struct catalog){.absent = true, .policy = catalog->policy};
		ref_read(&catalog->applied, &catalog->policy, catalog->members);
	}
	resolve_owners(model, &env->before, NOBODY);
	print_conf(model, &conf);
	buf_printf(&env->story, "conf %s\n", buf_text(&conf));
	lab_configure(env->by_difference, buf_text(&conf));
	lab_configure(env->by_whole, buf_text(&conf));
	buf_free(&conf);
}

/* The checks. */

static void
check_zone(struct env *env, int z)
{
	const struct zone *old = &env->before.zones[z], *new = &env->now.zones[z];
	const char name[] = {'z', (char)('0' + z), '\0'};
	struct lab *lab = env->by_difference;
	bool kept = keeps_data(&env->before, &env->now, z);
	struct catz_settings settings;

	buf_printf(&env->story, "%s ", name);
	assert_string_equal(lab_describe(lab, name),
		new->owner == NOBODY ? "not served" : new->member.settings);
	if (new->owner != NOBODY && lab_settings(lab, name, &settings)) {
		struct dns_name owner = lab_name(names[new->owner]);

		assert_true(dns_name_equal(&settings.catalog, &owner));
	}
	assert_int_equal(lab_server_saw(&lab->server, '-', name), old->owner != NOBODY && !kept);
	assert_int_equal(lab_server_saw(&lab->server, '+', name), new->owner != NOBODY && !kept);
	if (kept && !env->reconfigured && old->owner == new->owner &&
		old->member.footprint == new->member.footprint)
		assert_false(lab_server_saw(&lab->server, '>', name));
}

static void
check_counts(struct env *env, int c)
{
	struct catz_catalog row = lab_catalog(env->by_difference, names[c]);

	for (int z = 0; z < REF_ZONES; z++) {
		if (env->now.zones[z].owner == c)
			row.members--;
		else
			row.waiting -= can_serve(&env->now, c, z);
	}
	assert_int_equal(row.members, 0);
	assert_int_equal(row.waiting, 0);
	assert_int_equal(row.loaded, env->now.catalogs[c].loaded);
}

static void
take_step(struct env *env)
{
	int c = (int)lab_random(&env->random, REF_CATALOGS);

	env->before = env->now;
	env->reconfigured = env->now.catalogs[c].absent || !lab_random(&env->random, 6);
	(env->reconfigured ? reconfigure : publish)(env, c);
	for (int z = 0; z < REF_ZONES; z++)
		check_zone(env, z);
	for (c = 0; c < REF_CATALOGS; c++)
		if (!env->now.catalogs[c].absent)
			check_counts(env, c);
	lab_compare(env->by_difference, env->by_whole);
	if (!lab_random(&env->random, 5))
		lab_play(env->by_whole);
	lab_server_forget_events(&env->by_difference->server);
}

static void
random_histories_match_the_reference(void **state)
{
	struct env *env = *state = xcalloc(1, sizeof(*env));

	for (uint32_t seed = lab_first_seed(), left = lab_rounds(8); left--; seed++) {
		*env = (struct env){.random = seed,
			.by_difference = lab_open("one|two|three"),
			.by_whole = lab_open("one|two|three")};
		env->by_whole->whole = env->by_whole->lagging = true;
		buf_printf(&env->story, "TEST_SEED=%u\n", seed);
		for (int z = 0; z < REF_ZONES; z++)
			env->now.zones[z].owner = NOBODY;
		for (int step = 0; step < STEPS; step++)
			take_step(env);
		lab_play(env->by_whole);
		lab_close(env->by_difference);
		lab_close(env->by_whole);
		buf_free(&env->story);
	}
}

/* A story is left only by a failure. */
static int
print_history(void **state)
{
	struct env *env = *state;

	if (env->story.len)
		puts(buf_text(&env->story));
	fflush(stdout);
	free(env);
	return 0;
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(random_histories_match_the_reference, print_history)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
