#include "unit-tests/support/lab.h"

#include <string.h>

#include "catz/db/audit.h"
#include "catz/update/reconcile.h"

struct dns_name
lab_name(const char *text)
{
	struct dns_name name;

	assert_true(dns_name_from_text(&name, text));
	return name;
}

static const char *
refuses_zone(void *context, const struct dns_name *zone)
{
	const struct config *config = ((struct lab *)context)->config;

	for (size_t i = 0; i < config->zones.count; i++)
		if (dns_name_equal(&config->zones.items[i].name, zone))
			return "it is a local zone";
	return NULL;
}

static const char *
refuses_address(void *context, enum catz_property property, const struct dns_address *address,
	uint16_t port)
{
	(void)context;
	return property == CATZ_NOTIFY && port == 53 &&
			strcmp(DNS_ADDRESS_TEXT(address), LAB_OWN_ADDRESS) == 0
		? "it is this server"
		: NULL;
}

struct lab *
lab_open_at(const char *path, const char *conf)
{
	struct lab *lab = xcalloc(1, sizeof(*lab));

	assert_int_equal(store_open(path, &lab->store, &lab->text), STORE_OK);
	lab->env = (struct catz_env){.limits = CATZ_DEFAULT_LIMITS,
		.refuses_zone = refuses_zone,
		.refuses_address = refuses_address,
		.context = lab};
	lab_configure(lab, conf);
	return lab;
}

struct lab *
lab_open(const char *conf)
{
	return lab_open_at(NULL, conf);
}

void
lab_close(struct lab *lab)
{
	for (size_t i = 0; i < lab->catalogs.count; i++)
		lab_version_free(&lab->catalogs.items[i].applied);
	ARRAY_FREE(&lab->catalogs);
	ARRAY_FREE(&lab->env.catalogs);
	store_close(lab->store);
	config_free(lab->config);
	lab_server_free(&lab->server);
	catz_outcome_free(&lab->outcome);
	buf_free(&lab->text);
	free(lab);
}

static struct config *
read_conf(const char *clauses)
{
	char *copy = xasprintf("key k1|key k2|%s", clauses), *rest = copy, *clause;
	struct buf text = {0}, errors = {0};

	buf_puts(&text, "pattern: name: usual\npattern: name: gold\npattern: name: silver\n");
	while ((clause = strsep(&rest, "|"))) {
		const char *first = strsep(&clause, " ");

		if (strcmp(first, "local") == 0)
			buf_printf(&text, "zone: name: %s\n", clause);
		else if (strcmp(first, "key") == 0)
			buf_printf(&text, "key: name: %s algorithm: sha256 secret: AAAA\n", clause);
		else if (*first)
			buf_printf(&text,
				"zone: name: %s catalog: consumer catalog-member-pattern: "
				"usual\n%s\n",
				first, clause ? clause : "");
	}
	struct conf *conf = conf_parse(buf_bytes(&text), "nsd.conf", &errors);
	struct config *config = conf ? config_new(conf, NULL, NULL, &errors) : NULL;
	if (!config)
		fail_msg("%s", buf_text(&errors));
	buf_free(&text);
	buf_free(&errors);
	free(copy);
	return config;
}

static void
commit(struct lab *lab, struct catz_db *db)
{
	lab->text.len = 0;
	if (!store_commit(db, &lab->text))
		fail_msg("%s", buf_text(&lab->text));
}

void
lab_play(struct lab *lab)
{
	struct catz_db *db = store_write(lab->store);

	assert_true(catz_audit(db));
	lab_server_play(&lab->server, db);
	commit(lab, db);
}

static struct catz_outcome *
new_outcome(struct lab *lab)
{
	catz_outcome_free(&lab->outcome);
	lab->outcome = (struct catz_outcome){.all_faults = lab->all_faults};
	return &lab->outcome;
}

static void
run(struct lab *lab, struct store_update job)
{
	job.store = lab->store;
	job.env = &lab->env;
	job.approved = lab->approved;
	lab->text.len = 0;
	if (!store_update(&job, new_outcome(lab), &lab->text))
		fail_msg("the update failed: %s", buf_text(&lab->text));
	if (!lab->lagging)
		lab_play(lab);
}

void
lab_reread(struct lab *lab, const struct dns_name *catalog)
{
	run(lab, (struct store_update){.catalog = *catalog, .kind = CATZ_POLICY});
}

static void
forget_departed(struct lab *lab, struct catz_db *db)
{
	struct catz_catalog row;

	for (size_t i = 0; i < lab->catalogs.count; i++)
		if (!catz_catalog_get(db, &lab->catalogs.items[i].name, &row))
			lab->catalogs.items[i].loaded = false;
}

void
lab_configure(struct lab *lab, const char *conf)
{
	config_free(lab->config);
	lab->config = read_conf(conf);
	lab->env.catalogs.count = 0;
	for (size_t i = 0; i < lab->config->zones.count; i++) {
		const struct nsd_zone *zone = &lab->config->zones.items[i];

		if (zone->pattern.policy)
			*ARRAY_PUSH(&lab->env.catalogs) =
				(struct catz_configured){zone->name, zone->pattern.policy, false};
	}
	struct catz_db *db = store_write(lab->store);
	catz_reconcile_catalogs(db, &lab->env, new_outcome(lab));
	forget_departed(lab, db);
	commit(lab, db);
	for (size_t i = 0; i < lab->env.catalogs.count; i++)
		lab_reread(lab, &lab->env.catalogs.items[i].name);
	if (!lab->lagging)
		lab_play(lab);
}

struct offer {
	const struct lab_version *old, *new; /* old is NULL in a full transfer */
};

static bool
feed(void *context, struct catz_update *update, struct buf *errors)
{
	const struct offer *offer = context;

	(void)errors;
	return (!offer->old ||
		       lab_version_each(offer->old, offer->new, catz_update_delete, update)) &&
		lab_version_each(offer->new, offer->old, catz_update_add, update);
}

enum catz_verdict
lab_offer(struct lab *lab, const char *origin, const struct lab_version *version)
{
	struct dns_name name = lab_name(origin);
	struct lab_catalog *catalog = ARRAY_FIND(&lab->catalogs, &name, dns_name_compare);

	if (!catalog) {
		ARRAY_PUSH(&lab->catalogs)->name = name;
		ARRAY_SORT(&lab->catalogs, dns_name_compare);
		catalog = ARRAY_FIND(&lab->catalogs, &name, dns_name_compare);
	}
	struct offer offer = {catalog->loaded && !lab->whole ? &catalog->applied : NULL, version};
	run(lab,
		(struct store_update){.catalog = name,
			.kind = offer.old ? CATZ_DIFFERENCE : CATZ_WHOLE,
			.serial = ++catalog->serial,
			.feed = feed,
			.context = &offer});
	if (lab->outcome.verdict == CATZ_APPLIED) {
		lab_version_free(&catalog->applied);
		lab_version_merge(&catalog->applied, version);
		catalog->loaded = true;
	}
	return lab->outcome.verdict;
}

enum catz_verdict
lab_publish(struct lab *lab, const char *catalog, const char *text)
{
	struct lab_version version = {0};

	if (!strstr(text, "version"))
		lab_version_add(&version, catalog, "version TXT 2");
	assert_int_equal(lab_version_add(&version, catalog, text), 0);
	enum catz_verdict verdict = lab_offer(lab, catalog, &version);
	lab_version_free(&version);
	return verdict;
}

struct catz_catalog
lab_catalog(struct lab *lab, const char *origin)
{
	struct dns_name name = lab_name(origin);
	struct catz_db *db = store_read(lab->store);
	struct catz_catalog catalog;

	assert_true(catz_catalog_get(db, &name, &catalog));
	assert_true(store_abort(db, NULL));
	return catalog;
}
