#include "nsd/line_budget.h"

#include "catz/db/catalog.h"
#include "conf/pattern_size.h"
#include "nsd/pattern_files.h"

/* While an update is applied, NSD has the old patterns, the new ones and stand-ins for those. */
#define UPDATE_FACTOR 3

struct catalog_lines {
	struct dns_name name;
	bool member_keys; /* catalog-keyless-access */
	bool is_unchecked; /* no evaluation has found it within the limits under this configuration
			    */
	uint64_t cost, patterns, too_large;
	uint64_t share; /* the cost that one pattern may have; 0 for any */
};

struct budget_key {
	const struct nsd_key *key;
	size_t octets; /* of its name and all before it */
};

struct nsd_line_budget {
	struct catz_limits limits;
	ARRAY(struct catalog_lines) catalogs; /* sorted by name */
	ARRAY(struct budget_key) keys; /* in the order of nsd.conf */
	bool behind_proxy;
	uint64_t shares; /* a hash of those that are not 0, and 0 if there are none */
};

struct nsd_line_budget *
nsd_line_budget_new(void)
{
	return xcalloc(1, sizeof(struct nsd_line_budget));
}

void
nsd_line_budget_free(struct nsd_line_budget *budget)
{
	ARRAY_FREE(&budget->catalogs);
	ARRAY_FREE(&budget->keys);
	free(budget);
}

static void
take_config(struct nsd_line_budget *budget, const struct config *config)
{
	struct dns_name name;
	size_t octets = 0;

	budget->behind_proxy = config_is_behind_proxy(config);
	budget->keys.count = 0;
	for (size_t i = 0; i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];

		if (!conf_clause_is(clause, "key") ||
			!dns_name_from_text(&name, conf_clause_name(clause)))
			continue;
		octets += catz_key_octets(&name);
		*ARRAY_PUSH(&budget->keys) = (struct budget_key){config_key(config, &name), octets};
	}
}

static struct catalog_lines *
catalog_of(const struct nsd_line_budget *budget, const struct dns_name *name)
{
	return ARRAY_FIND(&budget->catalogs, name, dns_name_compare);
}

/* True if any is unchecked. */
static bool
take_catalogs(struct nsd_line_budget *budget, const struct catz_env *env, struct catz_db *db)
{
	struct catz_catalogs stored;
	bool any = false;

	budget->catalogs.count = 0;
	catz_catalogs_read(db, env, &stored);
	for (size_t i = 0; i < stored.list.count; i++) {
		const struct catz_catalog *catalog = &stored.list.items[i];
		struct catalog_lines *lines = ARRAY_PUSH(&budget->catalogs);

		lines->name = catalog->name;
		lines->member_keys = catalog->configured &&
			catalog->configured->policy->keyless_access == CATZ_MEMBER_KEYS;
		lines->is_unchecked =
			catalog->policy_pending || (!catalog->loaded && catalog->members);
		any |= lines->is_unchecked;
	}
	catz_catalogs_free(&stored);
	ARRAY_SORT(&budget->catalogs, dns_name_compare);
	return any;
}

/* A pattern being fitted. */
struct fitting {
	const struct nsd_line_budget *budget;
	struct catalog_lines *catalog; /* NULL once it has left the store */
	struct catz_line_rules rules;
	struct nsd_lists *lists;
};

/* Works out the lines for keyless grants that admit the first so many keys, and the member's. */
static void
try_keys(struct fitting *job, size_t keys)
{
	job->rules.keys = keys;
	job->rules.key_octets = keys ? job->budget->keys.items[keys - 1].octets : 0;
	job->rules.adds_named_keys = keys < job->budget->keys.count;
	catz_lines_make(&job->lists->lines, &job->lists->settings, &job->rules);
}

/* Works out the lines as the catalog and the configuration ask for them. */
static struct fitting
start_fitting(const struct nsd_line_budget *budget, const struct nsd_pattern_style *style,
	const struct catz_settings *settings, struct nsd_lists *lists)
{
	struct fitting job = {budget, catalog_of(budget, &settings->catalog),
		{.may_block = !budget->behind_proxy,
			.pattern = config_pattern_sizes(nsd_pattern_base(style, settings))},
		lists};

	lists->settings = *settings;
	try_keys(&job, job.catalog && job.catalog->member_keys ? 0 : budget->keys.count);
	return job;
}

static bool
is_too_large(const struct fitting *job)
{
	return job->budget->limits.pattern_octets &&
		job->lists->lines.octets > job->budget->limits.pattern_octets;
}

static void
survey(struct nsd_line_budget *budget, const struct nsd_pattern_style *style, struct catz_db *db)
{
	struct nsd_lists lists = {0};
	struct nsd_pattern_row row;

	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row); id = row.id + 1) {
		struct fitting job = start_fitting(budget, style, &row.settings, &lists);

		if (!job.catalog)
			continue;
		job.catalog->cost += lists.lines.cost;
		job.catalog->patterns++;
		job.catalog->too_large += is_too_large(&job);
	}
	nsd_lists_free(&lists);
}

static void
log_excess(const struct catalog_lines *catalog)
{
	if (catalog->share)
		log_error("catalog %s: its members' patterns come to more lines than NSD can take, "
			  "so rules without a key do not admit the last keys of nsd.conf",
			DNS_TEXT(&catalog->name));
	if (catalog->too_large)
		log_error("catalog %s: %llu of its members' patterns are larger than NSD can take, "
			  "so keys or addresses are left out of their lists",
			DNS_TEXT(&catalog->name), (unsigned long long)catalog->too_large);
}

bool
nsd_line_budget_update(struct nsd_line_budget *budget, const struct nsd_pattern_style *style,
	const struct catz_env *env, struct catz_db *db, bool all)
{
	uint64_t had = budget->shares;

	budget->limits = env->limits;
	take_config(budget, style->config);
	if (!take_catalogs(budget, env, db) && !all && !had)
		return false;
	survey(budget, style, db);
	budget->shares = 0;
	for (size_t i = 0; i < budget->catalogs.count; i++) {
		struct catalog_lines *catalog = &budget->catalogs.items[i];
		uint64_t allowed = catz_lines_allowed(&env->limits, catalog->patterns);

		if (catalog->cost <= allowed * (catalog->is_unchecked ? 1 : UPDATE_FACTOR))
			continue;
		catalog->share = 1 + allowed / catalog->patterns;
		budget->shares =
			catz_hash(budget->shares + catalog->share, dns_name_bytes(&catalog->name));
	}
	all |= budget->shares != had;
	for (size_t i = 0; all && i < budget->catalogs.count; i++)
		log_excess(&budget->catalogs.items[i]);
	return all;
}

static bool
fits(const struct fitting *job)
{
	return !is_too_large(job) &&
		!(job->catalog && job->catalog->share &&
			job->lists->lines.cost > job->catalog->share);
}

/* New keys usually stand last in nsd.conf, so those who had access tend to keep it. */
static void
leave_out_keys(struct fitting *job, size_t wanted)
{
	size_t enough = 0, too_many = wanted + 1;

	while (enough + 1 < too_many) {
		size_t keys = enough + (too_many - enough) / 2;

		try_keys(job, keys);
		*(fits(job) ? &enough : &too_many) = keys;
	}
	try_keys(job, enough);
}

/* Takes about an eighth off the end. Fewer grants admit fewer, since none of them denies. */
static void
cut_items(enum catz_property property, struct bytes *items)
{
	struct reader in = reader_of(*items);
	struct catz_server server;
	struct catz_grant grant;
	size_t kept = 0;

	while ((catz_descriptors[property].kind == CATZ_SERVERS ? catz_server_next(&in, &server)
								: catz_grant_next(&in, &grant)) &&
		in.left > items->len / 8)
		kept = items->len - in.left;
	items->len = kept;
}

/* The last resort, for a pattern that is too large even with only its own keys. */
static void
leave_out_items(struct fitting *job)
{
	struct nsd_lists *lists = job->lists;
	struct catz_settings whole = lists->settings;

	while (is_too_large(job)) {
		enum catz_property largest = catz_lines_largest(&lists->lines, &lists->settings);

		if (largest == CATZ_XFR_PROPERTIES) {
			/* The operator's own lists are too large, and no cut can help that. */
			lists->settings = whole;
			try_keys(job, 0);
			return;
		}
		cut_items(largest, &lists->settings.properties[largest].items);
		try_keys(job, 0);
	}
}

static void
add_key(struct nsd_lists *lists, const struct config *config, const struct dns_name *name)
{
	const char *text = nsd_key_text(config, name);

	if (text)
		*ARRAY_PUSH(&lists->keys) = text;
}

void
nsd_lists_make(struct nsd_lists *lists, const struct nsd_pattern_style *style,
	const struct catz_settings *settings)
{
	struct nsd_line_budget unlimited = {0};

	*lists = (struct nsd_lists){0};
	if (!style->budget)
		take_config(&unlimited, style->config);
	struct fitting job =
		start_fitting(style->budget ? style->budget : &unlimited, style, settings, lists);

	if (!fits(&job)) {
		size_t wanted = job.rules.keys;

		try_keys(&job, 0);
		leave_out_items(&job);
		leave_out_keys(&job, wanted);
	}
	for (size_t i = 0; i < lists->lines.named_keys.count; i++)
		add_key(lists, style->config, &lists->lines.named_keys.items[i]);
	for (size_t i = 0; lists->lines.keyless_grants && i < job.rules.keys; i++) {
		const struct dns_name *name = &job.budget->keys.items[i].key->name;

		if (!ARRAY_FIND(&lists->lines.named_keys, name, dns_name_compare))
			add_key(lists, style->config, name);
	}
	ARRAY_FREE(&unlimited.keys);
}

void
nsd_lists_free(struct nsd_lists *lists)
{
	catz_lines_free(&lists->lines);
	ARRAY_FREE(&lists->keys);
}
