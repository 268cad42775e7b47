#include <string.h>

#include "consumer/publisher_private.h"
#include "nsd/line_budget.h"
#include "nsd/pipeline.h"

/* With more names than this, one command for all zones keeps NSD waiting less. */
#define SINGLE_WRITES_OCTETS 10000

struct publisher *
publisher_new(struct publisher_parts parts)
{
	struct publisher made = {
		.parts = parts, .budget = nsd_line_budget_new(), .is_behind = true};

	pattern_copies_open(
		&made.copies, configuration_config(parts.configuration)->server.catalog_dir);
	return xmemdup(&made, sizeof(made));
}

void
publisher_free(struct publisher *publisher)
{
	publisher_end_temp_zonefiles(publisher);
	for (size_t i = 0; i < publisher->routes.count; i++)
		ARRAY_FREE(&publisher->routes.items[i].addresses);
	ARRAY_FREE(&publisher->routes);
	ARRAY_FREE(&publisher->copy_routes.addresses);
	ARRAY_FREE(&publisher->frozen_routes.addresses);
	ARRAY_FREE(&publisher->touched.list);
	buf_free(&publisher->parked_local_zones);
	pattern_copies_free(&publisher->copies);
	nsd_line_budget_free(publisher->budget);
	free(publisher);
}

struct pattern_copies *
publisher_copies(struct publisher *publisher)
{
	return &publisher->copies;
}

bool
publisher_is_behind(const struct publisher *publisher)
{
	return publisher->is_behind;
}

void
publisher_set_behind(struct publisher *publisher)
{
	publisher->is_behind = true;
	publisher->is_sent = false;
}

void
publisher_touch(struct publisher *publisher, uint32_t profile)
{
	catz_ids_add(&publisher->touched, profile);
	publisher->is_sent = false;
}

void
publisher_set_temp_zonefile(
	struct publisher *publisher, struct nsd_pattern_ref ref, const char *zonefile)
{
	for (size_t i = 0; i < publisher->temp_zonefiles.count; i++)
		if (nsd_pattern_ref_equal(publisher->temp_zonefiles.items[i].ref, ref))
			return;
	*ARRAY_PUSH(&publisher->temp_zonefiles) = (struct temp_zonefile){ref, xstrdup(zonefile)};
	publisher_touch(publisher, ref.profile);
}

void
publisher_end_temp_zonefiles(struct publisher *publisher)
{
	for (size_t i = 0; i < publisher->temp_zonefiles.count; i++) {
		publisher_touch(publisher, publisher->temp_zonefiles.items[i].ref.profile);
		free(publisher->temp_zonefiles.items[i].zonefile);
	}
	ARRAY_FREE(&publisher->temp_zonefiles);
}

void
publisher_park_local_zones(struct publisher *publisher, struct bytes names)
{
	publisher->parked_local_zones.len = 0;
	buf_add(&publisher->parked_local_zones, names.data, names.len);
	publisher_set_behind(publisher);
}

static struct dns_address
no_route(void *context, const struct relay_route *route)
{
	(void)context, (void)route;
	return (struct dns_address){.family = DNS_IP4};
}

struct nsd_pattern_style
publisher_style(const struct publisher *publisher)
{
	const struct configuration *configuration = publisher->parts.configuration;

	return (struct nsd_pattern_style){.config = configuration_config(configuration),
		.previous = configuration_previous(configuration),
		.relay_port = configuration_server(configuration)->endpoints->relay_port,
		.route = no_route};
}

const char *
publisher_zonefile(const struct publisher *publisher, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = publisher_style(publisher);

	return nsd_pattern_zonefile(&style, &row->settings);
}

size_t
publisher_reconfig_cost(const struct publisher *publisher)
{
	const struct config *config = configuration_config(publisher->parts.configuration);

	return config->conf->clauses.count + publisher->copies.list.count +
		publisher->routes.count * NSD_PATTERNS_PER_FILE;
}

bool
publisher_write(struct publisher *publisher, struct buf *errors)
{
	return pattern_writer_write(publisher, false, errors);
}

/* NSD's last line counts the zones. An error line before it names a cause. */
static bool
check_lines(const struct nsd_call *call, struct buf *errors)
{
	bool adds = strcmp(call->command, "addzones") == 0;
	struct reader in = reader_of(buf_bytes(&call->answer));
	struct bytes line = {0};

	while (nsd_next_line(&in, &line) && !(adds && nsd_line_starts(line, "error")))
		;
	if (nsd_line_starts(line, adds ? "added " : "deleted "))
		return true;
	buf_printf(errors, "NSD did not change its zones: %.*s", (int)line.len,
		line.len ? (const char *)line.data : "");
	return false;
}

/* No transfer may be served between a zone's last write and its deletion. */
static void
hold_and_write(struct nsd_link *nsd, const struct buf *zones)
{
	struct buf ignored = {0};

	nsd_link_hold_reloads(nsd);
	if (zones->len > SINGLE_WRITES_OCTETS)
		nsd_send(nsd->socket, &ignored, "write");
	else
		nsd_send_for_each(nsd->socket, "write", zones);
	buf_free(&ignored);
}

static bool
send_calls(const struct publisher *publisher, const struct zone_lines *lines, bool reconfigures,
	struct buf *errors)
{
	struct nsd_link *nsd = publisher->parts.nsd;
	struct nsd_call calls[3] = {0};
	size_t count = 0;

	if (reconfigures && nsd->has_broken_parser) {
		buf_puts(errors,
			"NSD has found a syntax error, and takes no reconfig until it is "
			"restarted");
		return false;
	}
	if (lines && lines->deletions.len)
		calls[count++] = (struct nsd_call){.command = "delzones", &lines->deletions};
	if (reconfigures)
		calls[count++] = (struct nsd_call){.command = "reconfig"};
	if (lines && lines->additions.len)
		calls[count++] = (struct nsd_call){.command = "addzones", &lines->additions};
	bool holds = lines && lines->last_writes.len;
	if (holds)
		hold_and_write(nsd, &lines->last_writes);
	bool done = nsd_control_chain(nsd->socket, calls, count, errors);
	if (holds)
		nsd_link_release_reloads(nsd);
	for (size_t i = 0; i < count; i++) {
		done = done && (calls[i].body ? check_lines : nsd_call_is_ok)(&calls[i], errors);
		nsd->has_broken_parser |=
			!calls[i].body && strstr(buf_text(&calls[i].answer), "error: syntax error");
		buf_free(&calls[i].answer);
	}
	return done;
}

bool
publisher_send(
	struct publisher *publisher, const struct zone_lines *lines, bool again, struct buf *errors)
{
	bool online = publisher->parts.nsd->online;
	bool reconfigures = (again || !publisher->is_sent) &&
		(publisher->is_behind || publisher->touched.list.count);
	bool done = true;

	/* xfrd passes on only the patterns that differ from its own. */
	if (reconfigures && again && online)
		done = pattern_writer_write(publisher, true, errors) &&
			send_calls(publisher, NULL, true, errors);
	done = done && (!reconfigures || pattern_writer_write(publisher, false, errors)) &&
		(!online || send_calls(publisher, lines, reconfigures, errors));
	publisher->is_sent = done;
	/* A missing pattern is the one cause that can be mended here. */
	publisher->is_behind |= !done;
	return done;
}

bool
publisher_ensure(struct publisher *publisher, nsd_step_fn *step, void *context, enum nsd_wait wait,
	struct buf *errors)
{
	if (!nsd_link_ensure(publisher->parts.nsd, step, context, wait, errors)) {
		publisher_set_behind(publisher);
		return false;
	}
	if (publisher->is_sent)
		publisher->touched.list.count = 0;
	return true;
}

struct publishing {
	struct publisher *publisher;
	const struct zone_lines *lines;
	struct buf *errors;
};

static bool
reconfigure(void *context, bool again)
{
	const struct publishing *job = context;

	return publisher_send(job->publisher, job->lines, again, job->errors);
}

bool
publisher_publish(struct publisher *publisher, const struct zone_lines *lines, enum nsd_wait wait,
	struct buf *errors)
{
	struct relocation relocation = {0};

	if (!publisher->is_behind && !publisher->touched.list.count && !lines)
		return true;
	bool done = relocation_begin(publisher, &relocation, errors) &&
		publisher_ensure(publisher, reconfigure,
			&(struct publishing){publisher, lines, errors},
			relocation.zones.len && wait == NSD_QUEUED ? NSD_SERVED : wait, errors) &&
		relocation_finish(publisher, &relocation, errors);
	publisher->is_behind = !done;
	publisher->is_sent &= done;
	relocation_free(&relocation);
	return done;
}

void
publisher_try_reconfig(struct publisher *publisher)
{
	struct buf errors = {0};

	if (publisher->is_behind || publisher->touched.list.count)
		return;
	publisher_set_behind(publisher);
	if (!publisher_publish(publisher, NULL, NSD_QUEUED, &errors)) {
		log_warning("NSD keeps the configuration of its start: %s", buf_text(&errors));
		publisher->is_behind = false;
	}
	buf_free(&errors);
}
