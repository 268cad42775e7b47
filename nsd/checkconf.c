#include "nsd/checkconf.h"

#include <string.h>

#include "conf/mistakes.h"
#include "nsd/produced_options.h"
#include "nsd/tls_auth.h"

/* Finding the clause behind a message takes a pass over all of them. */
#define MAX_MESSAGES 100
/* In the last line, if the file could be read but fails further checks. */
#define OBJECTIONS " semantic errors in "

/* The text that nsd-checkconf reads, and where each of its lines came from. */
struct listing {
	const struct conf *conf;
	struct buf text;
	size_t mapped;
	ARRAY(struct conf_place) origins;
};

static void
end_line(struct listing *listing, struct conf_place place)
{
	buf_u8(&listing->text, '\n');
	/* A quoted value can hold more line ends. */
	for (; listing->mapped < listing->text.len; listing->mapped++)
		if (listing->text.data[listing->mapped] == '\n') {
			*ARRAY_PUSH(&listing->origins) = place;
			place.line++;
		}
}

static void
list_option(struct listing *listing, const struct conf_option *option)
{
	struct conf_place place = option->place;

	buf_printf(&listing->text, "%s:", option->name);
	for (size_t i = 0; i < option->args.count; i++) {
		if (option->wrapped_place.file && i == option->wrapped_arg) {
			end_line(listing, place);
			place = option->wrapped_place;
		}
		conf_print_arg(option, i, &listing->text);
	}
	end_line(listing, place);
}

static void
list_clause(struct listing *listing, const struct conf_clause *clause)
{
	buf_printf(&listing->text, "%s:", clause->keyword);
	end_line(listing, clause->place);
	for (size_t i = 0; i < clause->options.count; i++)
		if (!nsd_option_is_ours(clause, &clause->options.items[i]))
			list_option(listing, &clause->options.items[i]);
	/* nsd-checkconf takes a produced catalog for a primary, which needs a file. */
	if (config_clause_lacks_file(clause)) {
		buf_puts(&listing->text, "zonefile: \"(generated)\"");
		end_line(listing, clause->place);
	}
}

static const char *
after(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static bool
starts_with_word(const char *text, const char *word)
{
	const char *rest = *word ? after(text, word) : NULL;

	return rest && (strchr(" :", *rest) || strcmp(rest, ".") == 0);
}

static const struct conf_clause *
clause_named_at(const struct conf *conf, const char *keyword, const char *text)
{
	for (size_t i = 0; i < conf->clauses.count; i++)
		if (conf_clause_is(&conf->clauses.items[i], keyword) &&
			starts_with_word(text, conf_clause_name(&conf->clauses.items[i])))
			return &conf->clauses.items[i];
	return NULL;
}

/* NSD makes these checks after the last line, so only the words tell what they are about. */
static bool
find_subject(const struct conf *conf, const char *message, struct conf_place *place)
{
	static const char *const leads[][2] = {{" in pattern " CONF_IMPLICIT, "zone"},
		{" in pattern ", "pattern"}, {"zone ", "zone"}, {"key ", "key"},
		{"tls-auth ", "tls-auth"}};

	for (size_t i = 0; i < COUNT_OF(leads); i++) {
		const char *lead = strstr(message, leads[i][0]);
		const struct conf_clause *clause = lead
			? clause_named_at(conf, leads[i][1], lead + strlen(leads[i][0]))
			: NULL;

		if (clause) {
			*place = clause->place;
			return true;
		}
	}
	return false;
}

/* Such as "pidfile /x is not relative to chroot" or "server identity too long". */
static void
find_setting(const struct conf *conf, const char *message, struct conf_place *place)
{
	if (after(message, "server "))
		message = after(message, "server ");
	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];

		for (size_t j = 0; conf_clause_is(clause, "server") && j < clause->options.count;
			j++)
			if (starts_with_word(message, clause->options.items[j].name))
				*place = clause->options.items[j].place;
	}
}

/* What nsd-checkconf has said, in the operator's files and lines. */
struct verdict {
	int status;
	/*
	 * It could read the file, and only its further checks failed. NSD itself makes none of
	 * those on zones, and makes those on server settings when it starts.
	 */
	bool only_objects;
	size_t server_objections;
	struct buf errors, warnings;
};

/* Takes the first "error: " or "warning: " out of the text, and gives what followed it. */
static char *
split_at_severity(char *text, bool *is_warning)
{
	char *error = strstr(text, "error: "), *warning = strstr(text, "warning: ");
	char *word = warning && (!error || warning < error) ? warning : error;

	if (!word)
		return NULL;
	*is_warning = word == warning;
	*word = '\0';
	return word + strlen(*is_warning ? "warning: " : "error: ");
}

/* A line is "FILE:LINE: [at 'WORD': ]SEVERITY: CAUSE", "FILE: CAUSE", or a line of a log. */
static void
report(const struct listing *listing, char *line, bool objections_are_errors,
	struct verdict *verdict)
{
	const struct conf *conf = listing->conf;
	struct conf_place place = {conf->files.count ? conf->files.items[0] : NULL, 0};
	size_t count = listing->origins.count;
	char *rest = (char *)after(line, NSD_CHECKED_FILE ":");
	bool is_warning = verdict->status == 0 || (verdict->only_objects && !objections_are_errors);
	const char *lead = "", *cause;

	if (!*line || after(line, "read " NSD_CHECKED_FILE " failed") ||
		(rest && strstr(rest, OBJECTIONS)))
		return;
	if (rest && *rest != ' ' && count) {
		size_t number = strtoul(rest, &rest, 10);

		place = listing->origins.items[(number && number < count ? number : count) - 1];
		lead = rest += strspn(rest, ": ");
		cause = split_at_severity(rest, &is_warning);
		if (cause && !*lead)
			find_subject(conf, cause, &place);
	} else {
		cause = rest ? rest + strspn(rest, " ") : split_at_severity(line, &is_warning);
		cause = cause ? cause : line;
		if (!find_subject(conf, cause, &place)) {
			find_setting(conf, cause, &place);
			verdict->server_objections += rest && verdict->only_objects;
		}
	}
	conf_report(is_warning ? &verdict->warnings : &verdict->errors, place,
		is_warning ? "warning" : "error", "%s%s", lead, cause ? cause : "");
}

/* The name in "LEADname:", if the complaints have that; else NULL. Free it. */
static char *
keyword_after(const char *complaints, const char *lead)
{
	const char *start = strstr(complaints, lead);

	if (!start)
		return NULL;
	start += strlen(lead);
	size_t len = strcspn(start, ": '\n");

	return start[len] == ':' && strchr(" '", start[len + 1])
		? xasprintf("%.*s", (int)len, start)
		: NULL;
}

/* The first option of that name; unless near is NULL, on that line. */
static const struct conf_option *
option_named(const struct conf *conf, const char *name, const struct conf_place *near)
{
	for (size_t i = 0; name && i < conf->clauses.count; i++)
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++) {
			const struct conf_option *option = &conf->clauses.items[i].options.items[j];

			if (conf_option_is(option, name) &&
				(!near ||
					(near->file == option->place.file &&
						near->line == option->place.line)))
				return option;
		}
	return NULL;
}

/* After request-xfr, NSD takes an unknown option for the name of a tls-auth, and says so. */
static bool
report_unknown_option(const struct listing *listing, const struct conf *defaults,
	const char *complaints, struct buf *errors)
{
	char *name = keyword_after(complaints, "tls_auth ");
	const struct conf_option *option = option_named(listing->conf, name, NULL);
	const char *line = after(complaints, NSD_CHECKED_FILE ":");
	size_t number = line ? strtoul(line, NULL, 10) : 0;

	free(name);
	if (!option && number && number <= listing->origins.count) {
		name = keyword_after(complaints, ": at '");
		option = option_named(listing->conf, name, &listing->origins.items[number - 1]);
		free(name);
	}
	if (!option || !strstr(complaints, "syntax error"))
		return false;
	const char *meant = mistakes_meant_option(option->name, defaults);

	conf_report(errors, option->place, "error",
		"at '%s:': syntax error: this NSD has no such option in this clause%s%s%s",
		option->name, meant ? "; did you mean \"" : "", meant ? meant : "",
		meant ? ":\"?" : "");
	return true;
}

static struct verdict
ask_nsd(const struct nsd_programs *programs, const struct conf *conf, const char *const *flags,
	bool objections_are_errors, struct buf *out)
{
	struct listing listing = {.conf = conf};
	struct buf complaints = {0};
	struct verdict verdict = {0};

	for (size_t i = 0; i < conf->clauses.count; i++)
		list_clause(&listing, &conf->clauses.items[i]);
	verdict.status =
		nsd_run_checkconf(programs, flags, buf_bytes(&listing.text), out, &complaints);
	char *rest = buf_text(&complaints);

	verdict.only_objects = verdict.status > 0 && strstr(rest, OBJECTIONS) &&
		!strstr(rest, "read " NSD_CHECKED_FILE " failed");
	if (verdict.status > 0 &&
		report_unknown_option(&listing, programs->defaults, rest, &verdict.errors))
		rest = NULL;
	for (int i = 0; rest && i < MAX_MESSAGES; i++)
		report(&listing, strsep(&rest, "\n"), objections_are_errors, &verdict);
	buf_free(&complaints);
	buf_free(&listing.text);
	ARRAY_FREE(&listing.origins);
	return verdict;
}

int
nsd_checkconf(const struct nsd_programs *programs, const struct conf *conf,
	const char *const *flags, struct buf *out, struct buf *errors)
{
	struct verdict verdict = ask_nsd(programs, conf, flags, true, out);

	buf_add(errors, verdict.errors.data, verdict.errors.len);
	buf_free(&verdict.errors);
	buf_free(&verdict.warnings);
	return verdict.status;
}

static struct config *
load(const char *path, const struct nsd_programs *programs, const struct nsd_flags *flags,
	bool objections_are_errors, struct buf *errors)
{
	struct conf *conf = conf_read(path, errors);

	if (!conf)
		return NULL;
	struct config *config = config_new(conf, programs->defaults, flags, errors);

	if (!config || !nsd_produced_check(config, errors)) {
		config_free(config);
		return NULL;
	}
	struct buf ignored = {0};
	struct verdict verdict =
		ask_nsd(programs, conf, (const char *[]){NULL}, objections_are_errors, &ignored);

	config->nsd_warnings = verdict.warnings;
	config->server_objections = verdict.server_objections;
	if (verdict.status == 0 || (verdict.only_objects && !objections_are_errors)) {
		nsd_warn_of_tls_auth(programs, config, &config->nsd_warnings);
	} else {
		buf_add(errors, verdict.errors.data, verdict.errors.len);
		if (!verdict.errors.len)
			conf_report(errors, (struct conf_place){path, 0}, "error",
				"%s refuses it with status %d", programs->checkconf,
				verdict.status);
		buf_add(errors, verdict.warnings.data, verdict.warnings.len);
		mistakes_find(conf, programs->defaults, errors, &ignored);
		config_free(config);
		config = NULL;
	}
	buf_free(&verdict.errors);
	buf_free(&ignored);
	return config;
}

struct config *
nsd_config_load(const char *path, const struct nsd_programs *programs,
	const struct nsd_flags *flags, struct buf *errors)
{
	return load(path, programs, flags, false, errors);
}

struct config *
nsd_config_check(const char *path, const struct nsd_programs *programs, struct buf *errors)
{
	return load(path, programs, NULL, true, errors);
}
