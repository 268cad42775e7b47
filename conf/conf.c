/* Looking things up in a conf, and printing them. */
#include "conf/conf.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

void
conf_option_free(struct conf_option *option)
{
	for (size_t i = 0; i < option->args.count; i++)
		free(option->args.items[i]);
	ARRAY_FREE(&option->args);
	free(option->name);
}

void
conf_clause_free(struct conf_clause *clause)
{
	for (size_t i = 0; i < clause->options.count; i++)
		conf_option_free(&clause->options.items[i]);
	for (size_t i = 0; i < clause->inlined.count; i++)
		free(clause->inlined.items[i]);
	ARRAY_FREE(&clause->options);
	ARRAY_FREE(&clause->inlined);
	free(clause->keyword);
}

void
conf_free(struct conf *conf)
{
	if (!conf)
		return;
	for (size_t i = 0; i < conf->clauses.count; i++)
		conf_clause_free(&conf->clauses.items[i]);
	for (size_t i = 0; i < conf->files.count; i++)
		free(conf->files.items[i]);
	ARRAY_FREE(&conf->clauses);
	ARRAY_FREE(&conf->files);
	buf_free(&conf->client_keys);
	free(conf);
}

void
conf_vreport(struct buf *out, struct conf_place place, const char *severity, const char *format,
	va_list args)
{
	size_t start = out->len;

	buf_puts(out, place.file ? place.file : "nsd.conf");
	if (place.line)
		buf_printf(out, ":%d", place.line);
	buf_printf(out, ": %s: ", severity);
	buf_vprintf(out, format, args);
	/* A quoted value must neither end the line nor drive the terminal. */
	for (size_t at = start; at < out->len; at++)
		if (out->data[at] < ' ' || out->data[at] == 0x7f)
			out->data[at] = '?';
	buf_u8(out, '\n');
}

void
conf_report(struct buf *out, struct conf_place place, const char *severity, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	conf_vreport(out, place, severity, format, args);
	va_end(args);
}

bool
conf_clause_is(const struct conf_clause *clause, const char *keyword)
{
	return strcmp(clause->keyword, keyword) == 0;
}

bool
conf_option_is(const struct conf_option *option, const char *name)
{
	return strcmp(option->name, name) == 0;
}

const char *
conf_option_value(const struct conf_option *option)
{
	return option->args.count ? option->args.items[0] : "";
}

const struct conf_option *
conf_clause_option(const struct conf_clause *clause, const char *name)
{
	for (size_t i = clause->options.count; i-- > 0;) {
		const struct conf_option *option = &clause->options.items[i];

		if (option->args.count && conf_option_is(option, name))
			return option;
	}
	return NULL;
}

const struct conf_option *
conf_find(const struct conf *conf, const char *keyword, const char *name)
{
	const struct conf_option *found = NULL;

	for (size_t i = conf->clauses.count; !found && i-- > 0;)
		if (conf_clause_is(&conf->clauses.items[i], keyword))
			found = conf_clause_option(&conf->clauses.items[i], name);
	return found;
}

const char *
conf_clause_name(const struct conf_clause *clause)
{
	const struct conf_option *name = conf_clause_option(clause, "name");

	return name ? conf_option_value(name) : "";
}

bool
conf_arg_was_quoted(const struct conf_option *option, size_t index)
{
	return index < sizeof(option->quoted) * CHAR_BIT && (option->quoted >> index & 1);
}

static bool
is_transfer_keyword(const char *word)
{
	return strcasecmp(word, "AXFR") == 0 || strcasecmp(word, "UDP") == 0;
}

static bool
is_socket_keyword(const char *word)
{
	static const char *const starts[] = {"servers=", "bindtodevice=", "setfib="};

	for (size_t i = 0; i < COUNT_OF(starts); i++)
		if (strncasecmp(word, starts[i], strlen(starts[i])) == 0)
			return true;
	return false;
}

/* NSD takes these for keywords wherever they stand, although only two options have any. */
static bool
is_mistaken_for_keyword(const struct conf_option *option, size_t index)
{
	const char *word = option->args.items[index];

	if (is_transfer_keyword(word))
		return index > 0 || !conf_option_is(option, "request-xfr");
	return is_socket_keyword(word) && !conf_option_is(option, "ip-address") &&
		!conf_option_is(option, "interface");
}

size_t
conf_key_arg(const struct conf_option *option)
{
	const char *first = conf_option_value(option);
	size_t index = 0;

	if (conf_option_is(option, "request-xfr"))
		index = is_transfer_keyword(first) ? 2 : 1;
	else if (conf_option_is(option, "notify") || conf_option_is(option, "allow-notify") ||
		conf_option_is(option, "provide-xfr") || conf_option_is(option, "allow-query"))
		index = 1;
	return index < option->args.count ? index : 0;
}

void
conf_print_arg(const struct conf_option *option, size_t index, struct buf *out)
{
	const char *arg = option->args.items[index];
	const char *colon = strchr(arg, ':');

	if (conf_arg_was_quoted(option, index) || !*arg || *arg == '#' || strpbrk(arg, " \t\n") ||
		(colon && !colon[1]) || is_mistaken_for_keyword(option, index))
		buf_printf(out, " \"%s\"", arg);
	else
		buf_printf(out, " %s", arg);
}

void
conf_print_option(const struct conf_option *option, struct buf *out)
{
	buf_printf(out, "\t%s:", option->name);
	for (size_t i = 0; i < option->args.count; i++)
		conf_print_arg(option, i, out);
	buf_u8(out, '\n');
}
