#include "control/commands.h"

#include <string.h>

#include "nsd/log_filter.h"
#include "xfr/own_queries.h"

bool
command_send(struct command *command, const struct bytes *body, struct buf *answer)
{
	const struct nsd_request *request = command->request;
	char *line = xasprintf(NSD_OPERATOR_MARK "%s", body ? request->words[0] : request->line);
	bool done =
		nsd_control(command->consumer->nsd.socket, line, body, answer, &command->errors);

	free(line);
	return done;
}

bool
command_pass_on(struct command *command)
{
	return command_send(command, NULL, command->answer) &&
		nsd_answer_is_ok(buf_bytes(command->answer));
}

bool
command_name(struct command *command, size_t word, struct dns_name *name)
{
	const char *text = command->request->words[word];

	if (text && dns_name_from_text(name, text))
		return true;
	if (text)
		buf_printf(&command->errors, "cannot parse zone name '%s'", text);
	else
		buf_printf(&command->errors, "%s needs a zone name", command->request->words[0]);
	return false;
}

bool
command_number(const char *text, uint32_t *number)
{
	unsigned long long value = strtoull(text, NULL, 10);

	*number = value;
	return *text && !text[strspn(text, "0123456789")] && value <= UINT32_MAX;
}

bool
command_name_and_json(struct command *command, struct dns_name *name, bool *json)
{
	const struct nsd_request *request = command->request;

	for (size_t i = 1; i < request->word_count; i++) {
		if (strcmp(request->words[i], "--json") == 0) {
			*json = true;
		} else if (name->len || strncmp(request->words[i], "--", 2) == 0) {
			buf_printf(&command->errors, "unexpected argument '%s'", request->words[i]);
			return false;
		} else if (!command_name(command, i, name)) {
			return false;
		}
	}
	return true;
}

static void
stats(struct command *command)
{
	struct buf plain = {0};

	command_send(command, NULL, &plain);
	own_queries_subtract(buf_text(&plain),
		plain.len && strcmp(command->request->words[0], "stats") == 0, command->answer);
	buf_free(&plain);
}

static void
reconfig(struct command *command)
{
	if (reconfig_reread(command->consumer->reconfig, &command->errors))
		buf_printf(command->answer, "reconfig start, read %s\nok\n",
			command->consumer->launch->conf_path);
	else
		log_lines(LOG_ERR, buf_text(&command->errors));
}

static void
approve(struct command *command)
{
	const struct versions *versions = &command->consumer->versions;
	const char *text = command->request->words[2];
	struct dns_name catalog;
	uint32_t serial;

	if (!command_name(command, 1, &catalog))
		return;
	if (command->request->word_count > 3 || (text && !command_number(text, &serial)))
		buf_puts(&command->errors, "usage: catalog_approve CATALOG [SERIAL]");
	else if (producer_has(command->consumer->producer, &catalog))
		producer_approve(command->consumer->producer, &catalog, text ? &serial : NULL,
			command->answer, &command->errors);
	else if (versions_has_held(versions, &catalog, text ? &serial : NULL, &command->errors) &&
		!versions_approve(versions, &catalog, command->answer, &command->errors))
		catalog_refresh_request(command->consumer->catalog_refresh, &catalog, REFRESH_LOST);
}

static void
pass_on_and_refresh(struct command *command, enum refresh_reason reason)
{
	const char *text = command->request->words[1];
	struct dns_name zone;

	command_pass_on(command);
	if (!text || dns_name_from_text(&zone, text))
		catalog_refresh_request(
			command->consumer->catalog_refresh, text ? &zone : NULL, reason);
}

static void
reload(struct command *command)
{
	pass_on_and_refresh(command, REFRESH_RELOAD);
}

static void
force_transfer(struct command *command)
{
	pass_on_and_refresh(command, REFRESH_FORCED);
}

static void
write_zones(struct command *command)
{
	const char *text = command->request->words[1];
	struct dns_name zone;

	if (!text ||
		(dns_name_from_text(&zone, text) &&
			producer_has(command->consumer->producer, &zone)))
		producer_write_files(command->consumer->producer);
	command_pass_on(command);
}

static void
reopen_log(struct command *command)
{
	log_reopen();
	supervisor_link_send(&command->consumer->supervisor, CHANNEL_REOPEN_LOG, (struct bytes){0});
	command_pass_on(command);
}

static void
set_verbosity(struct command *command)
{
	if (command_pass_on(command) && command->request->words[1])
		log_set_verbosity((int)strtol(command->request->words[1], NULL, 10));
}

/* What a command has to wait for. */
enum need {
	NOTHING,
	NSD, /* that NSD has started */
	WRITE_LOCK
};

static const struct handler {
	const char *name;
	void (*run)(struct command *);
	enum need needs;
} handlers[] = {
	{"catalog_status", command_status, NOTHING},
	{"catalog_metrics", command_metrics, NOTHING},
	{"catalog_wait", command_wait, NOTHING},
	{"catalog_members", command_members, NSD},
	{"catalog_show", command_show, NSD},
	{"catalog_failing", command_failing, NSD},
	{"catalog_held", command_held, WRITE_LOCK},
	{"stats", stats, NSD},
	{"stats_noreset", stats, NSD},
	{"catalog_approve", approve, WRITE_LOCK},
	{"reconfig", reconfig, WRITE_LOCK},
	{"repattern", reconfig, WRITE_LOCK},
	{"reload", reload, NSD},
	{"force_transfer", force_transfer, NSD},
	{"log_reopen", reopen_log, NSD},
	{"verbosity", set_verbosity, NSD},
	{"zonestatus", command_zonestatus, NSD},
	/* For a moment, the applier may have taken a pattern's zonefile away. */
	{"write", write_zones, WRITE_LOCK},
	{"addzone", command_edit_zones, WRITE_LOCK},
	{"addzones", command_edit_zones, WRITE_LOCK},
	{"changezone", command_edit_zones, WRITE_LOCK},
	{"delzone", command_edit_zones, WRITE_LOCK},
	{"delzones", command_edit_zones, WRITE_LOCK},
	{"print_tsig", command_print_keys, NSD},
	{"add_tsig", command_edit_key, WRITE_LOCK},
	{"update_tsig", command_edit_key, WRITE_LOCK},
	{"del_tsig", command_edit_key, WRITE_LOCK},
	{"assoc_tsig", command_edit_key, WRITE_LOCK},
};

/* nsd-control takes its exit status from the start of the answer. */
static void
put_errors_first(struct command *command)
{
	struct reader in = reader_of(buf_bytes(&command->errors));
	struct buf whole = {0};
	struct bytes line;

	while (nsd_next_line(&in, &line))
		buf_printf(&whole, "error %.*s\n", (int)line.len, line.data);
	if (nsd_answer_is_ok(buf_bytes(command->answer)))
		command->answer->len -= strlen("ok\n");
	buf_add(&whole, command->answer->data, command->answer->len);
	buf_free(command->answer);
	*command->answer = whole;
}

void
command_run(struct consumer *consumer, const struct nsd_request *request,
	const struct pollfd *hangup, struct buf *answer)
{
	struct command command = {consumer, request, hangup, answer, {0}};
	const struct handler *handler = NULL;

	for (size_t i = 0; i < COUNT_OF(handlers); i++)
		if (strcmp(handlers[i].name, request->words[0]) == 0)
			handler = &handlers[i];
	enum need needs = handler ? handler->needs : NSD;
	if (needs != NOTHING)
		write_lock_await_first_release(&consumer->write_lock);
	if (needs == WRITE_LOCK)
		write_lock_acquire(&consumer->write_lock);
	if (handler)
		handler->run(&command);
	else
		command_pass_on(&command);
	if (needs == WRITE_LOCK) {
		/* What is acknowledged must be in the produced catalogs after a kill. */
		producer_follow(consumer->producer, &command.errors);
		write_lock_release(&consumer->write_lock);
		scheduler_wake(consumer->scheduler);
	}
	if (command.errors.len)
		put_errors_first(&command);
	buf_free(&command.errors);
}
