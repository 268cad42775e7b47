#include "control/commands.h"

#include <string.h>

bool
command_pass_on(struct command *command)
{
	return nsd_control(command->consumer->nsd.socket, command->request->line, NULL,
		       command->answer, &command->errors) &&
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
	char *end = NULL;

	if (!command_name(command, 1, &catalog))
		return;
	unsigned long long number = text ? strtoull(text, &end, 10) : 0;
	if (command->request->word_count > 3 || (text && (*end || number > UINT32_MAX)))
		buf_puts(&command->errors, "usage: catalog_approve CATALOG [SERIAL]");
	else if (versions_has_held(
			 versions, &catalog, text ? &(uint32_t){number} : NULL, &command->errors) &&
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

static const struct handler {
	const char *name;
	void (*run)(struct command *);
	bool needs_write_lock;
} handlers[] = {
	{"catalog_status", command_report, false},
	{"catalog_members", command_report, false},
	{"catalog_show", command_report, false},
	{"catalog_metrics", command_report, false},
	{"catalog_approve", approve, true},
	{"reconfig", reconfig, true},
	{"repattern", reconfig, true},
	{"reload", reload, false},
	{"force_transfer", force_transfer, false},
	{"log_reopen", reopen_log, false},
	{"verbosity", set_verbosity, false},
	{"zonestatus", command_zonestatus, false},
	{"addzone", command_edit_zones, true},
	{"addzones", command_edit_zones, true},
	{"changezone", command_edit_zones, true},
	{"delzone", command_edit_zones, true},
	{"delzones", command_edit_zones, true},
	{"print_tsig", command_print_keys, false},
	{"add_tsig", command_edit_key, true},
	{"update_tsig", command_edit_key, true},
	{"del_tsig", command_edit_key, true},
	{"assoc_tsig", command_edit_key, true},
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
command_run(struct consumer *consumer, const struct nsd_request *request, struct buf *answer)
{
	struct command command = {consumer, request, answer, {0}};
	const struct handler *handler = NULL;

	for (size_t i = 0; i < COUNT_OF(handlers); i++)
		if (strcmp(handlers[i].name, request->words[0]) == 0)
			handler = &handlers[i];
	write_lock_await_first_release(&consumer->write_lock);
	if (handler && handler->needs_write_lock)
		write_lock_acquire(&consumer->write_lock);
	if (handler)
		handler->run(&command);
	else
		command_pass_on(&command);
	if (handler && handler->needs_write_lock) {
		write_lock_release(&consumer->write_lock);
		scheduler_wake(consumer->scheduler);
	}
	if (command.errors.len)
		put_errors_first(&command);
	buf_free(&command.errors);
}
