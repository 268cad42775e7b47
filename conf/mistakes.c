#include "conf/mistakes.h"

#include <ctype.h>
#include <string.h>

#include "conf/config_builder.h"

#define LONGEST_NAME 48

/* Ours that are not in the table of catalog options. */
static const char *const our_other_names[] = {"catalog-dir", "catalog-tlsa", "catalog-transport"};

/* NSD's that nsd-checkconf does not print for an empty file. */
static const char *const nsd_names[] = {"server", "zone", "pattern", "key", "remote-control",
	"tls-auth", "verify", "dnstap", "include", "name", "zonefile", "include-pattern",
	"allow-query", "allow-notify", "request-xfr", "provide-xfr", "notify", "notify-retry",
	"outgoing-interface", "allow-axfr-fallback", "size-limit-xfr", "store-ixfr", "create-ixfr",
	"ixfr-number", "ixfr-size", "max-refresh-time", "min-refresh-time", "max-retry-time",
	"min-retry-time", "min-expire-time", "zonestats", "rrl-whitelist", "multi-master-check",
	"multi-primary-check", "verify-zone", "verifier", "algorithm", "secret", "auth-domain-name",
	"client-cert", "client-key", "client-key-pw", "ip-address", "interface", "logfile",
	"chroot", "identity", "control-interface", "reload-config"};

struct names {
	ARRAY(const char *) list;
	size_t ours; /* these come first */
};

struct finding {
	const struct conf *conf;
	struct names names;
	struct buf *warnings, *errors;
};

static struct names
known_names(const struct conf *defaults)
{
	struct names names = {0};

	while (config_catalog_option_name(names.list.count)) {
		const char *name = config_catalog_option_name(names.list.count);

		*ARRAY_PUSH(&names.list) = name;
	}
	for (size_t i = 0; i < COUNT_OF(our_other_names); i++)
		*ARRAY_PUSH(&names.list) = our_other_names[i];
	names.ours = names.list.count;
	for (size_t i = 0; i < COUNT_OF(nsd_names); i++)
		*ARRAY_PUSH(&names.list) = nsd_names[i];
	for (size_t i = 0; defaults && i < defaults->clauses.count; i++)
		for (size_t j = 0; j < defaults->clauses.items[i].options.count; j++)
			*ARRAY_PUSH(&names.list) = defaults->clauses.items[i].options.items[j].name;
	return names;
}

/* The Levenshtein distance: how many letters must be added, dropped or changed. */
static size_t
distance(const char *word, const char *name)
{
	size_t row[LONGEST_NAME + 1], len = strlen(name);

	if (len > LONGEST_NAME)
		return SIZE_MAX;
	for (size_t j = 0; j <= len; j++)
		row[j] = j;
	for (; *word; word++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= len; j++) {
			size_t changed = diagonal + (*word != name[j - 1]);
			size_t moved = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);

			diagonal = row[j];
			row[j] = changed < moved ? changed : moved;
		}
	}
	return row[len];
}

/* The nearest of the first count names that is at most `most` letters away, or NULL. */
static const char *
nearest(const struct names *names, size_t count, const char *word, size_t most)
{
	const char *best = NULL;

	for (size_t i = 0; i < count; i++) {
		size_t found = distance(word, names->list.items[i]);

		if (found < most || (found == most && !best)) {
			best = names->list.items[i];
			most = found;
		}
	}
	return best;
}

/* How far a slip of the hand can take a word from the name that was meant. */
static size_t
slip_of(const char *word)
{
	size_t len = strlen(word);

	return len >= 16 ? 3 : len >= 7 ? 2 : len >= 5;
}

const char *
mistakes_meant_option(const char *name, const struct conf *defaults)
{
	struct names names = known_names(defaults);
	char *prefixed = xasprintf("catalog-%s", name);
	const char *meant = nearest(&names, names.list.count, name, slip_of(name));

	if (!meant)
		meant = nearest(&names, names.ours, prefixed, slip_of(name));
	if (!meant && strncmp(name, "cat", strlen("cat")) == 0)
		meant = nearest(&names, names.ours, name, strlen(name) / 2);
	ARRAY_FREE(&names.list);
	free(prefixed);
	return meant && strcmp(meant, name) != 0 ? meant : NULL;
}

static bool
is_ascii(const char *text)
{
	while (*text && (unsigned char)*text < 0x80)
		text++;
	return !*text;
}

/* A verifier takes any words, so the file is valid as it stands, and gets only a warning. */
static void
report_slip(const struct finding *finding, const struct conf_option *before,
	struct conf_place place, const char *word, const char *cause, const char *meant)
{
	bool is_valid = before && conf_option_is(before, "verifier");

	conf_report(is_valid ? finding->warnings : finding->errors, place,
		is_valid ? "warning" : "error", "at '%s': %s; write \"%s:\" and a space", word,
		cause, meant);
}

static void
check_name(const struct finding *finding, const struct conf_option *option,
	const struct conf_option *before)
{
	const struct names *names = &finding->names;

	/* Most options are NSD's, and there may be millions. */
	if (!strstr(option->name, "ca") && !strstr(option->name, "log-") &&
		!strstr(option->name, "alog"))
		return;
	const char *meant = nearest(names, names->ours, option->name, slip_of(option->name));

	if (!meant || nearest(names, names->list.count, option->name, 0))
		return;
	char *word = xasprintf("%s:", option->name);

	report_slip(finding, before, option->place, word, "there is no such option", meant);
	free(word);
}

static bool
names_a_clause(const struct conf *conf, const char *word)
{
	for (size_t i = 0; i < conf->clauses.count; i++)
		if (strcmp(conf_clause_name(&conf->clauses.items[i]), word) == 0)
			return true;
	return false;
}

/* A word that starts a line but is no keyword counts as one more value of the option before. */
static void
check_line_start(const struct finding *finding, const struct conf_option *option)
{
	const char *word = option->args.items[option->wrapped_arg];
	size_t len = strcspn(word, ":=");
	struct buf name = {0};

	for (size_t i = 0; i < len && name.len < LONGEST_NAME; i++)
		if ((unsigned char)word[i] < 0x80)
			buf_u8(&name, word[i] == '_' ? '-' : tolower((unsigned char)word[i]));
	const char *meant = nearest(&finding->names, finding->names.list.count, buf_text(&name),
		word[len] == ':' ? slip_of(buf_text(&name)) : 0);
	const char *cause = "this is not how the option is spelt";

	if (!is_ascii(word))
		cause = "the option has a character that is not ASCII, as in pasted text";
	else if (word[len] != ':')
		cause = "the option lacks its colon";
	else if (word[len + 1])
		cause = "a space must follow the colon";
	if (meant && !names_a_clause(finding->conf, word))
		report_slip(finding, option, option->wrapped_place, word, cause, meant);
	buf_free(&name);
}

/* What a word processor or a web page makes of quotes, dashes and spaces, in UTF-8. */
static bool
is_typeset(const char *value)
{
	static const char *const marks[] = {"\xe2\x80", "\xc2\xa0", "\xc2\xab", "\xc2\xbb",
		"\xc2\xad", "\xef\xbb\xbf", "\xef\xbc"};

	for (size_t i = 0; i < COUNT_OF(marks); i++)
		if (strstr(value, marks[i]))
			return true;
	return false;
}

/* NULL if a zone could have this name. Any octet is allowed in a label, so it is only unlikely. */
static const char *
domain_fault(const char *value)
{
	struct dns_prefix prefix;

	if (!is_ascii(value))
		return "write an international name in its xn-- form";
	if (strchr(value, '\\'))
		return NULL;
	if (strpbrk(value, ",;|+ \t\n"))
		return "write one name for each option, and repeat the option on a line of its own";
	if (strpbrk(value, "'`<>[]{}()"))
		return "write the name bare, or in straight double quotes";
	if (strchr(value, '#'))
		return "put a space before a comment";
	if (dns_prefix_from_text(&prefix, value))
		return "write the name of a zone; addresses belong in catalog-allow-address";
	if (strpbrk(value, "*?^$!:@=%~") || *value == '/' || *value == '-')
		return "write a plain domain name, which also covers all that is below it";
	return NULL;
}

static void
check_value(const struct finding *finding, const struct conf_option *option, const char *value)
{
	static const char *const free_text[] = {"identity", "version", "client-key-pw"};
	bool denies = conf_option_is(option, "catalog-deny-member");
	bool is_rule = denies || conf_option_is(option, "catalog-allow-member");
	const char *advice = is_rule ? domain_fault(value) : NULL;

	if (!is_ascii(value) && is_typeset(value))
		advice = "it has curly quotes, or a dash or space from pasted text, which count as "
			 "part of it; type it again, with straight double quotes (\") or none";
	for (size_t i = 0; advice && i < COUNT_OF(free_text); i++)
		if (conf_option_is(option, free_text[i]))
			return;
	/* The log is no place for a secret. */
	if (advice)
		conf_report(finding->warnings, option->place, "warning", "%s: '%s'%s: %s",
			option->name, conf_option_is(option, "secret") ? "..." : value,
			!is_rule         ? ""
				: denies ? " denies no zone that is likely to exist"
					 : " admits no zone that is likely to exist",
			advice);
}

bool
mistakes_find(const struct conf *conf, const struct conf *defaults, struct buf *warnings,
	struct buf *errors)
{
	struct finding finding = {conf, known_names(defaults), warnings, errors};
	size_t before = errors->len;

	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];

		for (size_t j = 0; j < clause->options.count; j++) {
			const struct conf_option *option = &clause->options.items[j];

			check_name(&finding, option, j ? option - 1 : NULL);
			if (option->wrapped_arg &&
				!conf_arg_was_quoted(option, option->wrapped_arg))
				check_line_start(&finding, option);
			for (size_t k = 0; k < option->args.count; k++)
				check_value(&finding, option, option->args.items[k]);
		}
	}
	ARRAY_FREE(&finding.names.list);
	return errors->len == before;
}
