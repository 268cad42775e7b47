#include "nsd/checkconf.h"

#include <string.h>

#include "nsd/produced_options.h"

#include "nsd/tls_auth.h"

/* NSD's name for the pattern that a zone clause makes. */
#define IMPLICIT "_implicit_"
/* Finding the clause behind a message takes a pass over all of them. */
#define MAX_MESSAGES 100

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
	static const char *const leads[][2] = {{" in pattern " IMPLICIT, "zone"},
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

/* Such as "pidfile /x is not relative to chroot" or "cannot parse ip-address x". */
static void
find_setting(const struct conf *conf, const char *message, struct conf_place *place)
{
	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];

		for (size_t j = 0; conf_clause_is(clause, "server") && j < clause->options.count;
			j++)
			if (starts_with_word(message, clause->options.items[j].name))
				*place = clause->options.items[j].place;
	}
}

/* "LINE: [at 'WORD': ]error: CAUSE" */
static void
report_parse_error(const struct listing *listing, char *text, struct buf *errors)
{
	size_t line = strtoul(text, &text, 10), count = listing->origins.count;
	struct conf_place place = listing->origins.items[(line && line < count ? line : count) - 1];
	char *cause = strstr(text, "error: ");

	text += strspn(text, ": ");
	if (cause) {
		*cause = '\0';
		cause += strlen("error: ");
	}
	if (cause && !*text)
		find_subject(listing->conf, cause, &place);
	conf_report(errors, place, "error", "%s%s", text, cause ? cause : "");
}

static void
report(const struct listing *listing, char *line, struct buf *errors)
{
	const struct conf *conf = listing->conf;
	struct conf_place place = {conf->files.count ? conf->files.items[0] : NULL, 0};
	const char *rest = after(line, NSD_CHECKED_FILE ":");

	if (!*line || after(line, "read " NSD_CHECKED_FILE " failed") ||
		(rest && strstr(rest, " semantic errors in ")))
		return;
	if (rest && *rest != ' ' && listing->origins.count) {
		report_parse_error(listing, line + (rest - line), errors);
		return;
	}
	rest = rest ? rest + strspn(rest, " ") : line;
	if (!find_subject(conf, rest, &place))
		find_setting(conf, rest, &place);
	conf_report(errors, place, "error", "%s", rest);
}

int
nsd_checkconf(const struct nsd_programs *programs, const struct conf *conf,
	const char *const *flags, struct buf *out, struct buf *errors)
{
	struct listing listing = {.conf = conf};
	struct buf complaints = {0};

	for (size_t i = 0; i < conf->clauses.count; i++)
		list_clause(&listing, &conf->clauses.items[i]);
	int status = nsd_run_checkconf(programs, flags, buf_bytes(&listing.text), out, &complaints);
	char *rest = buf_text(&complaints);

	for (int i = 0; status != 0 && rest && i < MAX_MESSAGES; i++)
		report(&listing, strsep(&rest, "\n"), errors);
	buf_free(&complaints);
	buf_free(&listing.text);
	ARRAY_FREE(&listing.origins);
	return status;
}

struct config *
nsd_config_load(const char *path, const struct nsd_programs *programs,
	const struct nsd_flags *flags, struct buf *errors)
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
	size_t before = errors->len;
	int status = nsd_checkconf(programs, conf, (const char *[]){NULL}, &ignored, errors);

	buf_free(&ignored);
	if (status == 0) {
		nsd_warn_of_tls_auth(programs, config, &config->warnings);
		return config;
	}
	if (errors->len == before)
		conf_report(errors, (struct conf_place){path, 0}, "error",
			"%s refuses it with status %d", programs->checkconf, status);
	config_free(config);
	return NULL;
}
