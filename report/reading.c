/* The lookup of the tables that every answer starts from. */
#include "report/parts.h"

void
report_open(struct report_reading *reading, const struct report *report)
{
	struct catz_catalogs *catalogs = &reading->catalogs;

	reading->report = report;
	catz_catalogs_read(report->db, report->env, catalogs);
	for (size_t i = 0; i < report->env->catalogs.count; i++) {
		const struct catz_configured *configured = &report->env->catalogs.items[i];
		size_t count = catalogs->list.count;
		uint16_t last = count ? catalogs->list.items[count - 1].id : 0;

		if (!catz_catalog_by_name(catalogs, &configured->name))
			*ARRAY_PUSH(&catalogs->list) =
				(struct catz_catalog){.name = configured->name,
					.id = last + (last < CATZ_MAX_CATALOGS),
					.configured = configured};
	}
	reading->headers = xcalloc(catalogs->list.count + 1, sizeof(struct catz_header *));
}

void
report_close(struct report_reading *reading, struct buf *out, size_t start)
{
	for (size_t i = 0; i < reading->catalogs.list.count; i++)
		free(reading->headers[i]);
	free(reading->headers);
	catz_catalogs_free(&reading->catalogs);
	if (!reading->report->db->damaged)
		return;
	out->len = start < out->len ? start : out->len;
	buf_puts(out, "error the stored state of the catalogs is damaged\n");
}

const struct catz_catalog *
report_find(const struct report_reading *reading, const struct dns_name *name, struct buf *out)
{
	const struct catz_catalog *catalog = catz_catalog_by_name(&reading->catalogs, name);

	if (catalog && catalog->configured)
		return catalog;
	buf_printf(
		out, "error zone %s is not a catalog that this server consumes\n", DNS_TEXT(name));
	return NULL;
}

const struct report_health *
report_health_of(const struct report *report, const struct catz_catalog *catalog)
{
	return report->health && catalog->id
		? &report->health[catalog->configured - report->env->catalogs.items]
		: NULL;
}

const struct catz_catalog *
report_claimant(const struct report_reading *reading, const struct catz_claim *claim)
{
	const struct catz_catalog *catalog = catz_catalog_by_id(&reading->catalogs, claim->catalog);

	reading->report->db->damaged |= !catalog;
	return catalog;
}

struct catz_header *
report_member(
	struct report_reading *reading, const struct catz_claim *claim, struct catz_member *member)
{
	const struct catz_catalog *catalog = report_claimant(reading, claim);

	if (!catalog || !catalog->configured || !claim->label.len)
		return NULL;
	struct catz_header **header = &reading->headers[catalog - reading->catalogs.list.items];
	if (!*header) {
		*header = xmalloc(sizeof(**header));
		catz_header_read(*header, reading->report->db, reading->report->env, catalog, NULL);
	}
	catz_member_read(*header, &claim->label, member);
	return *header;
}

struct bytes
report_pattern(const struct catz_header *header, const struct catz_member *member)
{
	const char *usual = header->lookup.policy->member_pattern;

	return member->pattern.len || !usual ? buf_bytes(&member->pattern) : catz_word(usual);
}
