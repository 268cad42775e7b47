/*
 * NSD's TSIG commands. NSD forgets their edits at its next reconfig, and catalog updates cause
 * those, so the edits go into the configuration in force too. The operator's reconfig ends them.
 */
#include <string.h>

#include "control/commands.h"

static bool
is_feed_key(const char *text)
{
	struct dns_name name, feed;

	return text && dns_name_from_text(&name, text) && dns_name_from_text(&feed, NSD_FEED_KEY) &&
		dns_name_equal(&name, &feed);
}

static bool
refuse_feed_key(struct command *command, const char *text)
{
	if (is_feed_key(text))
		buf_printf(&command->errors, "key %s is private to nsd-catz", text);
	return is_feed_key(text);
}

void
command_print_keys(struct command *command)
{
	struct buf all = {0};
	struct bytes line;

	if (refuse_feed_key(command, command->request->words[1]))
		return;
	command_send(command, NULL, &all);
	for (struct reader in = reader_of(buf_bytes(&all)); nsd_next_line(&in, &line);)
		if (!nsd_line_starts(line, "key: name: \"" NSD_FEED_KEY "\""))
			buf_printf(command->answer, "%.*s\n", (int)line.len, line.data);
	buf_free(&all);
}

static bool
settings_name(const struct catz_settings *settings, const struct dns_name *key)
{
	struct catz_server server;
	struct catz_grant grant;

	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		struct reader items = reader_of(settings->properties[i].items);
		bool of_servers = catz_descriptors[i].kind == CATZ_SERVERS;

		while (of_servers ? catz_server_next(&items, &server)
				  : catz_grant_next(&items, &grant))
			if (dns_name_equal(of_servers ? &server.key : &grant.key, key))
				return true;
	}
	return false;
}

/*
 * NSD cannot tell whether a key is in use, since members' access lists name every key for the rules
 * that ask for none.
 */
static bool
is_in_use(struct consumer *consumer, const struct nsd_key *key)
{
	const struct conf *conf = configuration_config(consumer->configuration)->conf;
	struct catz_db *db = store_read(consumer->store);
	struct nsd_pattern_row row;
	bool used = false;

	for (uint32_t id = 0; !used && nsd_pattern_row_from(db, id, &row); id = row.id + 1)
		used = settings_name(&row.settings, &key->name);
	store_abort(db, NULL);
	for (size_t i = 0; i < conf->clauses.count && !used; i++) {
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++) {
			const char *named =
				nsd_option_key(&conf->clauses.items[i].options.items[j]);

			used |= named && strcmp(named, key->text) == 0;
		}
	}
	return used;
}

static bool
delete_key(struct command *command, struct conf *conf)
{
	const char *text = command->request->words[1];
	struct dns_name name;
	const struct nsd_key *key = text && dns_name_from_text(&name, text)
		? config_key(configuration_config(command->consumer->configuration), &name)
		: NULL;

	if (!key || strcmp(key->text, text) != 0) {
		command_pass_on(command);
		return false;
	}
	if (is_in_use(command->consumer, key)) {
		buf_printf(&command->errors, "key: %s is in use and cannot be deleted", text);
		return false;
	}
	conf_remove_key(conf, text);
	buf_puts(command->answer, "ok\n");
	return true;
}

static bool
associate_key(struct command *command, struct conf *conf)
{
	const char *const *words = command->request->words;
	struct dns_name name;

	if (!command_name(command, 1, &name) || refuse_feed_key(command, words[2]) ||
		command_refuse_member(
			command, &name, "Name its keys in the catalog or its pattern.") ||
		!command_pass_on(command) || !words[2])
		return false;
	reconfig_follow_zone_list(command->consumer->reconfig, (struct bytes){0}, &command->errors);
	const struct nsd_local_zone *zone =
		nsd_server_env_zone(configuration_server(command->consumer->configuration), &name);
	if (zone)
		conf_associate_key(
			conf, zone->listed ? "pattern" : "zone", zone->pattern->name, words[2]);
	return zone != NULL;
}

static bool
set_key(struct command *command, struct conf *conf)
{
	const char *const *words = command->request->words;

	if (words[1] && strpbrk(words[1], "\"'")) {
		buf_puts(&command->errors, "a key name with a quote cannot be kept");
		return false;
	}
	if (!command_pass_on(command) || !words[2])
		return false;
	conf_set_key(conf, words[1], words[2], strcmp(words[0], "add_tsig") == 0 ? words[3] : NULL);
	return true;
}

void
command_edit_key(struct command *command)
{
	const char *verb = command->request->words[0];
	struct buf written = {0};
	bool edited;

	if (refuse_feed_key(command, command->request->words[1]))
		return;
	conf_write(configuration_config(command->consumer->configuration)->conf, &written);
	struct conf *conf = conf_from_written(buf_bytes(&written));
	buf_free(&written);
	if (strcmp(verb, "del_tsig") == 0)
		edited = delete_key(command, conf);
	else if (strcmp(verb, "assoc_tsig") == 0)
		edited = associate_key(command, conf);
	else
		edited = set_key(command, conf);
	if (edited)
		reconfig_apply(command->consumer->reconfig, conf, &command->errors);
	else
		conf_free(conf);
}
