/* catalog_failing. It is put together a batch at a time, since all members may fail. */
#include "report/failing.h"
#include "control/inquiry.h"
#include "control/reports.h"

#define BATCH 256
/* After that, the last survey has to do. */
#define SURVEY_MS 30000

struct listing {
	struct report_reading reading;
	struct inquiry *inquiry;
	ARRAY(struct report_failure) batch;
	struct buf *out;
	uint64_t printed;
};

static void
print_batch(struct listing *listing)
{
	inquiry_ask(listing->inquiry, listing->batch.items, listing->batch.count);
	for (size_t i = 0; i < listing->batch.count; i++) {
		json_t *member = report_failing_model(&listing->reading, &listing->batch.items[i]);

		if (listing->reading.report->json) {
			buf_puts(listing->out, listing->printed++ ? ",\n" : "\n");
			model_print_json(member, listing->out);
		} else {
			model_print_text(member, 0, listing->out);
		}
		ARRAY_FREE(&listing->batch.items[i].findings);
	}
	listing->batch.count = 0;
}

static void
print_members(
	struct listing *listing, struct member_states *states, const struct catz_catalog *only)
{
	const struct report *report = listing->reading.report;
	struct catz_zone zone = {0};
	struct catz_scan scan;

	buf_puts(listing->out, report->json ? "{\"members\":[" : "");
	catz_scan_start(&scan, report->db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(report->db, scan.row, &zone)) {
		const struct catz_claim *owner = catz_zone_owner(&zone);

		if (!owner || (only && owner->catalog != only->id))
			continue;
		enum member_condition condition = member_states_entry(states, &zone.name).condition;
		if (member_fails(condition))
			*ARRAY_PUSH(&listing->batch) = inquiry_failure(&zone.name, condition);
		if (listing->batch.count == BATCH)
			print_batch(listing);
	}
	print_batch(listing);
	buf_puts(listing->out, report->json ? "\n]}\n" : "");
	catz_zone_free(&zone);
}

void
command_failing(struct command *command)
{
	struct consumer *consumer = command->consumer;
	struct listing listing = {.out = command->answer};
	struct command_report opened;
	struct member_counts counts;
	struct dns_name name = {0};
	bool json = false;

	if (!command_name_and_json(command, &name, &json))
		return;
	member_states_update(consumer->member_states, &name, MEMBERS_AT_ONCE, SURVEY_MS);
	if (!member_states_count(consumer->member_states, 0, &counts)) {
		buf_puts(&command->errors, "NSD has not yet told how the members are doing");
		return;
	}
	command_report_open(command, json, &opened);
	report_open(&listing.reading, &opened.report);
	listing.inquiry = inquiry_new(&opened.report, consumer->nsd.socket, false);
	const struct catz_catalog *only =
		name.len ? report_find(&listing.reading, &name, command->answer) : NULL;
	if (only || !name.len)
		print_members(&listing, consumer->member_states, only);
	inquiry_free(listing.inquiry);
	ARRAY_FREE(&listing.batch);
	report_close(&listing.reading, command->answer, 0);
	command_report_close(command, &opened);
}
