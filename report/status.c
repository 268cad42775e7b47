/* catalog_status. */
#include "catz/db/changes.h"
#include "report/parts.h"

static void
add_reason(const struct catz_catalog *catalog, json_t *object)
{
	if (catalog->broken || catalog->policy_pending) {
		model_text(object, "reason", "%s%s", catalog->fault,
			catalog->broken ? "" : " (under the configuration as it is now)");
		model_name(object, "owner",
			catalog->fault_owner.len ? &catalog->fault_owner : &catalog->name);
	} else if (catalog->held) {
		model_text(object, "reason",
			"it would remove or reset %u of %u members, more than catalog-max-removals "
			"allows; to apply it: nsd-catz-control catalog_approve %s %u",
			catalog->held_removals, catalog->members, DNS_TEXT(&catalog->name),
			catalog->held_serial);
	} else if (catalog->configured->expired) {
		model_text(
			object, "reason", "no primary has refreshed it in time; its members stay");
	} else if (!catalog->loaded) {
		model_text(object, "reason", "%s",
			*catalog->fault ? catalog->fault : "no version of it has arrived yet");
	}
	if (catalog->held)
		model_number(object, "held-removals", catalog->held_removals);
}

static void
add_status(const struct report *report, const struct catz_catalog *catalog, uint64_t pending,
	json_t *object)
{
	const struct report_health *health = report_health_of(report, catalog);

	model_name(object, "catalog", &catalog->name);
	if (report_is_produced(report->produced, &catalog->name))
		model_text(object, "role", "producer");
	model_text(object, "state", "%s", catz_state_name(catz_state_of(catalog)));
	add_reason(catalog, object);
	model_serial(object, "received-serial", catalog->received, catalog->received_serial);
	model_serial(object, "applied-serial", catalog->loaded, catalog->applied_serial);
	if (health)
		model_timestamp(object, "last-refresh", health->refreshed_at);
	model_number(object, "members", catalog->members);
	if (health) {
		model_serial(object, "answering", health->is_counted, health->answering);
		model_serial(object, "failing", health->is_counted, health->failing);
	}
	model_number(object, "waiting", catalog->waiting);
	model_number(object, "warnings", catalog->warnings);
	model_number(object, "pending", pending);
	if (health && health->note)
		model_text(object, "note", "%s", health->note);
	if (report->trouble)
		model_text(object, "trouble", "%s", report->trouble);
	if (report->notice)
		model_text(object, "notice", "%s", report->notice);
}

void
report_status(const struct report *report, const struct dns_name *catalog, struct buf *out)
{
	struct report_reading reading;
	struct catz_catalog row;
	size_t start = out->len;

	report_open(&reading, report);
	if (!catalog || report_is_produced(report->produced, catalog) ||
		report_find(&reading, catalog, out)) {
		json_t *answer = json_object(), *list = model_list(answer, "catalogs");
		uint64_t pending = catz_changes_pending(report->db);

		for (size_t i = 0; i < report->env->catalogs.count; i++) {
			const struct dns_name *name = &report->env->catalogs.items[i].name;

			if (!catalog || dns_name_equal(catalog, name))
				add_status(report, catz_catalog_by_name(&reading.catalogs, name),
					pending, model_item(list));
		}
		for (size_t i = 0; report_produced_row(report->produced, i, &row); i++)
			if (!catalog || dns_name_equal(catalog, &row.name))
				add_status(report, &row,
					report_produced_is_pending(report->produced, &row),
					model_item(list));
		model_print(answer, report->json, out);
	}
	report_close(&reading, out, start);
}
