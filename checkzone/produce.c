#include "checkzone/produce.h"

#include "catz/path.h"
#include "catz/produce/update.h"
#include "nsd/produced_options.h"
#include "nsd/produced_plan.h"
#include "nsd/produced_text.h"
#include "nsd/zonelist.h"
#include "store/store.h"

#define HEADING                                                                                    \
	"; The labels and the serial are stand-ins for those that the server keeps.\n"             \
	"; Members of the catalogs that it consumes are not shown.\n"

/* A label that follows from the zone's name lets two outputs be compared. */
static void
make_labels(const struct produced_wishes *wishes, struct produced_wishes *labels)
{
	struct produced_wish wish;
	char text[PRODUCED_LABEL_LENGTH + 1];

	for (size_t i = 0; i < wishes->list.count; i++) {
		produced_wishes_get(wishes, i, &wish);
		struct catz_digest digest = catz_digest_of(dns_name_bytes(&wish.zone));

		for (size_t j = 0; j < PRODUCED_LABEL_LENGTH / 2; j++)
			snprintf(text + 2 * j, 3, "%02x", digest.octets[j]);
		catz_label_set(&wish.label, catz_word(text));
		produced_wishes_add(labels, &wish);
	}
	produced_wishes_finish(labels);
}

static uint64_t
next_number(void)
{
	static uint64_t number;

	return ++number;
}

static bool
print_catalog(struct nsd_produced_plan *plan, struct bytes zonelist, const struct dns_name *name,
	struct buf *text, struct buf *errors)
{
	struct produced_wishes labels = {0};
	struct produced_update update = {.targets = &plan->targets,
		.now = 1,
		.random = next_number,
		.is_whole = true,
		.earlier_labels = &labels};
	struct produced_catalogs catalogs;
	struct store *store;

	if (store_open(NULL, &store, errors) != STORE_OK)
		return false;
	nsd_produced_wish_local(plan, zonelist, &update.wishes);
	produced_wishes_finish(&update.wishes);
	make_labels(&update.wishes, &labels);
	update.db = store_write(store);
	produced_update_run(&update);
	produced_catalogs_read(update.db, &catalogs);
	const struct produced_catalog *catalog = produced_catalog_find(&catalogs, name);

	if (catalog)
		nsd_produced_print_zone(update.db, catalog, NSD_FOR_PEOPLE, text);
	bool done = store_abort(update.db, errors);

	produced_catalogs_free(&catalogs);
	produced_wishes_free(&update.wishes);
	produced_wishes_free(&labels);
	store_close(store);
	return done;
}

static enum checkzone_result
produce(const struct config *config, const struct checkzone_request *request, struct buf *text,
	struct buf *errors)
{
	enum checkzone_result result = CHECKZONE_FAILED;
	struct buf list = {0}, cause = {0};

	if (!nsd_zonelist_read(config->server.zonelistfile, &list, &cause))
		buf_printf(errors, "warning: zones from addzone are not shown: %s\n",
			buf_text(&cause));
	struct nsd_produced_plan *plan = nsd_produced_plan_new(config, buf_bytes(&list));
	const struct produced_target *target =
		produced_target_find(&plan->targets, &request->catalog);

	if (!target)
		conf_report(errors, (struct conf_place){request->conf, 0}, "error",
			"there is no zone %s with catalog: producer; to check a catalog's zone "
			"file, name that too",
			DNS_TEXT(&request->catalog));
	else if (print_catalog(plan, buf_bytes(&list), &request->catalog, text, errors))
		result = target->fault ? CHECKZONE_BROKEN : CHECKZONE_VALID;
	if (result == CHECKZONE_BROKEN)
		buf_printf(errors, "catalog %s is not published: %s\n", DNS_TEXT(&target->name),
			target->fault);
	nsd_produced_plan_free(plan);
	buf_free(&list);
	buf_free(&cause);
	return result;
}

enum checkzone_result
checkzone_produce(const struct checkzone_request *request, FILE *out, struct buf *errors)
{
	struct conf *conf = conf_read(request->conf, errors);
	struct config *config = conf ? config_new(conf, NULL, NULL, errors) : NULL;
	enum checkzone_result result = CHECKZONE_FAILED;
	struct buf text = {0};

	if (config)
		result = nsd_produced_check(config, errors)
			? produce(config, request, &text, errors)
			: CHECKZONE_BROKEN;
	if (result == CHECKZONE_VALID)
		fprintf(out, "%s%s", HEADING, buf_text(&text));
	config_free(config);
	buf_free(&text);
	return result;
}
