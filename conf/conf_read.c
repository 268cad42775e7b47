/* Feeds the grammar from a file and its includes, and builds a conf from what the grammar finds. */
#include "conf/conf_reader.h"

#include <ctype.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <string.h>

#include "conf/conf_lexer.h"
#include "conf/conf_parser.h"
#include "conf/text_file.h"

/* A file being read. */
struct source {
	yyscan_t scanner;
	struct conf_place place;
	/* What its latest include matched, and how many of those were begun. */
	glob_t matches;
	size_t begun;
};

struct conf_reader {
	struct conf *conf;
	struct buf *errors;
	struct source sources[CONF_MAX_INCLUDE_DEPTH + 1];
	size_t depth;
	struct conf_place wants_value; /* of the last token, if it was an option that needs one */
};

static const char *const clause_keywords[] = {
	"server", "zone", "pattern", "key", "remote-control", "tls-auth", "verify", "dnstap", NULL};

/* Their value is free text, which may look like a keyword. */
static const char *const text_options[] = {"name", "include-pattern", "zonefile", "zonestats",
	"identity", "version", "client-key-pw", "catalog-member-pattern", "catalog-group-pattern",
	NULL};

/* They take yes or no, which NSD wants in lower case. */
static const char *const switches[] = {"allow-axfr-fallback", "answer-cookie", "confine-to-zone",
	"control-enable", "create-ixfr", "debug-mode", "dnstap-enable",
	"dnstap-log-auth-query-messages", "dnstap-log-auth-response-messages",
	"dnstap-send-identity", "dnstap-send-version", "dnstap-tls", "do-ip4", "do-ip6",
	"drop-updates", "enable", "hide-identity", "hide-version", "ip-freebind", "ip-transparent",
	"ip4-only", "ip6-only", "log-only-syslog", "log-time-ascii", "log-time-iso",
	"metrics-enable", "minimal-responses", "multi-master-check", "multi-primary-check",
	"refuse-any", "reload-config", "reuseport", "round-robin", "store-ixfr",
	"tcp-reject-overflow", "tls-auth-xfr-only", "use-systemd", "verifier-feed-zone",
	"verify-zone", "verify-zones", "zonefiles-check", NULL};

static bool
is_listed(const char *const *list, const char *word)
{
	while (*list && strcmp(*list, word) != 0)
		list++;
	return *list != NULL;
}

static bool
open_source(struct conf_reader *reader, struct buf *text, const char *path)
{
	struct source *source = &reader->sources[reader->depth];
	char *file = xstrdup(path);

	*ARRAY_PUSH(&reader->conf->files) = file;
	if (!text_file_clean(text, file, reader->errors))
		return false;
	*source = (struct source){.place = {file, 1}};
	if (conf_yylex_init_extra(&source->place.line, &source->scanner) != 0) {
		conf_report(reader->errors, source->place, "error", "%s", strerror(errno));
		return false;
	}
	conf_yy_scan_bytes(buf_text(text), (int)text->len, source->scanner);
	reader->depth++;
	return true;
}

static void
close_source(struct conf_reader *reader)
{
	struct source *source = &reader->sources[--reader->depth];

	conf_yylex_destroy(source->scanner);
	globfree(&source->matches);
}

static bool
include_file(struct conf_reader *reader, const char *path, struct conf_place place)
{
	struct buf text = {0};
	bool opened = false;

	if (reader->depth > CONF_MAX_INCLUDE_DEPTH)
		conf_report(reader->errors, place, "error",
			"includes are nested more than %d deep; does '%s' include itself?",
			CONF_MAX_INCLUDE_DEPTH, path);
	else if (!text_file_read(path, &text))
		conf_report(reader->errors, place, "error", "cannot open include file '%s': %s",
			path, strerror(errno));
	else
		opened = open_source(reader, &text, path);
	buf_free(&text);
	return opened;
}

/* As in NSD, a glob may match nothing, but its directory must be readable. */
static bool
include(struct conf_reader *reader, struct source *source, const struct conf_token *name)
{
	if (!strpbrk(name->text, "*?[{~"))
		return include_file(reader, name->text, name->place);
	globfree(&source->matches);
	source->matches = (glob_t){0};
	source->begun = 0;
	int result = glob(name->text, GLOB_BRACE | GLOB_TILDE | GLOB_ERR, NULL, &source->matches);

	if (result != 0 && result != GLOB_NOMATCH)
		conf_report(reader->errors, name->place, "error",
			"cannot open include file '%s': %s", name->text, strerror(errno));
	return result == 0 || result == GLOB_NOMATCH;
}

static char *
lower_case(char *text)
{
	for (char *at = text; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	return text;
}

static char *
keyword_of(const char *text)
{
	char *keyword = xstrdup(text);

	keyword[strlen(keyword) - 1] = '\0';
	return lower_case(keyword);
}

/* The next token of one file. A keyword counts as a value on the line of wants_value. */
static int
scan(struct conf_reader *reader, struct source *source, struct conf_token *token)
{
	enum conf_lexeme lexeme = conf_yylex(source->scanner);
	const char *text = conf_yyget_text(source->scanner);

	*token = (struct conf_token){.place = source->place, .quoted = lexeme == CONF_QUOTED};
	if (lexeme == CONF_KEYWORD && reader->wants_value.file == source->place.file &&
		reader->wants_value.line == source->place.line)
		lexeme = CONF_WORD;
	reader->wants_value = (struct conf_place){0};
	switch (lexeme) {
	case CONF_END:
		return TOKEN_YYEOF;
	case CONF_KEYWORD:
		token->text = keyword_of(text);
		if (is_listed(text_options, token->text))
			reader->wants_value = token->place;
		return is_listed(clause_keywords, token->text) ? TOKEN_CLAUSE : TOKEN_KEYWORD;
	case CONF_WORD:
		token->text = xstrdup(text);
		return TOKEN_VALUE;
	case CONF_QUOTED:
		token->text = xasprintf("%.*s", (int)strlen(text) - 2, text + 1);
		for (; *text; text++)
			source->place.line += *text == '\n';
		return TOKEN_VALUE;
	default:
		conf_report(reader->errors, token->place, "error", "%s",
			lexeme == CONF_OPEN_QUOTE ? "missing closing quote"
						  : "a backslash cannot continue a line");
		return TOKEN_FAILED;
	}
}

static bool
read_include(struct conf_reader *reader, struct source *source)
{
	struct conf_place place = source->place;
	struct conf_token name;
	int kind = scan(reader, source, &name);
	bool named = kind == TOKEN_VALUE && *name.text;

	if (!named && kind != TOKEN_FAILED)
		conf_report(reader->errors, place, "error", "include: needs a file name");
	bool included = named && include(reader, source, &name);

	free(name.text);
	return included;
}

int
conf_reader_next(struct conf_token *token, struct conf_reader *reader)
{
	while (reader->depth) {
		struct source *source = &reader->sources[reader->depth - 1];

		if (source->begun < source->matches.gl_pathc) {
			if (!include_file(reader, source->matches.gl_pathv[source->begun++],
				    source->place))
				return TOKEN_FAILED;
			continue;
		}
		int kind = scan(reader, source, token);

		if (kind == TOKEN_YYEOF) {
			close_source(reader);
		} else if (kind == TOKEN_KEYWORD && strcmp(token->text, "include") == 0) {
			free(token->text);
			if (!read_include(reader, source))
				return TOKEN_FAILED;
		} else {
			return kind;
		}
	}
	return TOKEN_YYEOF;
}

void
conf_reader_stray(struct conf_reader *reader, struct conf_token token)
{
	conf_report(reader->errors, token.place, "error",
		"at '%s': syntax error: expected a keyword, a colon and then white space",
		token.text);
	free(token.text);
}

void
conf_reader_clause(struct conf_reader *reader, struct conf_token keyword)
{
	*ARRAY_PUSH(&reader->conf->clauses) =
		(struct conf_clause){.keyword = keyword.text, .place = keyword.place};
}

static struct conf_clause *
open_clause(const struct conf_reader *reader)
{
	const struct conf *conf = reader->conf;

	return conf->clauses.count ? &conf->clauses.items[conf->clauses.count - 1] : NULL;
}

bool
conf_reader_option(struct conf_reader *reader, struct conf_token name)
{
	struct conf_clause *clause = open_clause(reader);

	if (!clause) {
		conf_report(reader->errors, name.place, "error",
			"%s: stands before the first clause, such as server: or zone:", name.text);
		free(name.text);
		return false;
	}
	*ARRAY_PUSH(&clause->options) =
		(struct conf_option){.name = name.text, .place = name.place};
	return true;
}

/* Without a value it begins a clause of a later NSD, unless it is known to be an option. */
bool
conf_reader_lone_keyword(struct conf_reader *reader, struct conf_token keyword)
{
	static const char *const options[] = {"cpu-affinity", "verifier", "request-xfr",
		"provide-xfr", "notify", "allow-notify", "allow-query", "outgoing-interface",
		"secret", "algorithm", "reload-config", NULL};

	if (is_listed(options, keyword.text) || is_listed(text_options, keyword.text) ||
		strncmp(keyword.text, "catalog", strlen("catalog")) == 0)
		return conf_reader_option(reader, keyword);
	conf_reader_clause(reader, keyword);
	return true;
}

void
conf_reader_value(struct conf_reader *reader, struct conf_token value)
{
	struct conf_clause *clause = open_clause(reader);
	struct conf_option *option = &clause->options.items[clause->options.count - 1];
	size_t index = option->args.count;

	if (value.quoted && index < sizeof(option->quoted) * CHAR_BIT)
		option->quoted |= 1U << index;
	if (!option->wrapped_place.file &&
		(value.place.file != option->place.file ||
			value.place.line != option->place.line)) {
		option->wrapped_arg = index;
		option->wrapped_place = value.place;
	}
	bool is_switch =
		(strcasecmp(value.text, "yes") == 0 || strcasecmp(value.text, "no") == 0) &&
		is_listed(switches, option->name);
	*ARRAY_PUSH(&option->args) = is_switch ? lower_case(value.text) : value.text;
}

static struct conf *
parse_and_free(struct buf *text, const char *file, struct buf *errors)
{
	struct conf_reader reader = {.conf = xcalloc(1, sizeof(struct conf)), .errors = errors};
	bool parsed = open_source(&reader, text, file);

	buf_free(text);
	parsed = parsed && conf_grammar_parse(&reader) == 0;
	while (reader.depth)
		close_source(&reader);
	if (parsed)
		return reader.conf;
	conf_free(reader.conf);
	return NULL;
}

struct conf *
conf_parse(struct bytes text, const char *file, struct buf *errors)
{
	struct buf copy = {0};

	buf_add(&copy, text.data, text.len);
	return parse_and_free(&copy, file, errors);
}

struct conf *
conf_read(const char *path, struct buf *errors)
{
	struct buf text = {0};

	if (text_file_read(path, &text))
		return parse_and_free(&text, path, errors);
	conf_report(errors, (struct conf_place){path, 0}, "error", "cannot open the file: %s",
		strerror(errno));
	buf_free(&text);
	return NULL;
}
