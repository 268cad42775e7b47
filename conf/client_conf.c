#include "conf/client_conf.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum value_kind {
	UNWANTED,
	TEXT,
	SWITCH,
	PORT
};

/* Only what nsd-control needs to find the server, so that a fault elsewhere does not stop it. */
static enum value_kind
client_needs(const struct conf_clause *clause, const struct conf_option *option)
{
	static const struct {
		const char *keyword, *name;
		enum value_kind kind;
	} wanted[] = {
		{"server", "zonesdir", TEXT},
		{"server", "do-ip4", SWITCH},
		{"server", "do-ip6", SWITCH},
		{"remote-control", "control-enable", SWITCH},
		{"remote-control", "control-interface", TEXT},
		{"remote-control", "control-port", PORT},
		{"remote-control", "server-cert-file", TEXT},
		{"remote-control", "control-key-file", TEXT},
		{"remote-control", "control-cert-file", TEXT},
	};

	for (size_t i = 0; i < COUNT_OF(wanted); i++)
		if (conf_clause_is(clause, wanted[i].keyword) &&
			conf_option_is(option, wanted[i].name))
			return wanted[i].kind;
	return UNWANTED;
}

/* Checks the value too, since nsd-control could only blame a line of out. */
static void
print_client_option(const struct conf_clause *clause, const struct conf_option *option,
	struct buf *out, struct buf *errors)
{
	enum value_kind kind = client_needs(clause, option);
	const char *value = conf_option_value(option);

	if (kind == SWITCH && strcmp(value, "yes") != 0 && strcmp(value, "no") != 0)
		conf_report(errors, option->place, "error", "%s: expected yes or no", option->name);
	else if (kind == PORT &&
		(value[strspn(value, "0123456789")] || strtol(value, NULL, 10) == 0))
		conf_report(errors, option->place, "error", "%s: expected a port", option->name);
	else if (kind != UNWANTED)
		buf_printf(out, "%s: %s: \"%s\"\n", clause->keyword, option->name, value);
}

bool
client_conf_make(const char *file, struct buf *out, struct buf *errors)
{
	struct conf *conf = conf_read(file, errors);

	for (size_t i = 0; conf && i < conf->clauses.count; i++)
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++)
			print_client_option(&conf->clauses.items[i],
				&conf->clauses.items[i].options.items[j], out, errors);
	conf_free(conf);
	return errors->len == 0;
}

bool
client_conf_lacks_socket(struct bytes client_conf, const char *server)
{
	struct buf ignored = {0};
	struct conf *conf = conf_parse(client_conf, "", &ignored);

	/* nsd-control takes the first. */
	for (size_t i = 0; !server && conf && i < conf->clauses.count; i++) {
		const struct conf_option *option =
			conf_clause_option(&conf->clauses.items[i], "control-interface");

		server = option ? conf_option_value(option) : NULL;
	}
	bool lacks = server && *server == '/' && access(server, F_OK) != 0 && errno == ENOENT;

	conf_free(conf);
	buf_free(&ignored);
	return lacks;
}
