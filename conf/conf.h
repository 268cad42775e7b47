/* nsd.conf as written: clauses and their options, with the includes read in. */
#ifndef CONF_CONF_H
#define CONF_CONF_H

#include "util/buf.h"

#define CONF_MAX_INCLUDE_DEPTH 32
/* NSD names the pattern that a zone clause makes by this prefix and the zone's name as written. */
#define CONF_IMPLICIT "_implicit_"
/* Clauses that each include the one before twice would otherwise fill the memory. */
#define CONF_MAX_FLAT_OPTIONS 1000000

struct conf_place {
	const char *file; /* belongs to the conf */
	int line;
};

struct conf_option {
	char *name; /* without the colon */
	ARRAY(char *) args; /* without quotes */
	struct conf_place place;
	uint32_t quoted; /* bit N: args[N] had quotes, so NSD does not take it for a keyword */
	/* The first of args on a later line than the name, as after a forgotten colon. */
	uint32_t wrapped_arg;
	struct conf_place wrapped_place; /* all zeroes if there is none */
};

struct conf_clause {
	char *keyword; /* "server", "zone", ..., or one that only a later NSD knows */
	ARRAY(struct conf_option) options;
	struct conf_place place;
	ARRAY(char *) inlined; /* patterns that it included until an edit wrote them out */
};

struct conf {
	ARRAY(struct conf_clause) clauses;
	ARRAY(char *) files; /* every file that was read */
	struct buf client_keys; /* by config_read_client_keys(); must never reach a file */
};

/*
 * These read a file, or text that is reported under the name `file`, with all includes. The caller
 * frees the result with conf_free(). NULL after appending "FILE:LINE: error: CAUSE" lines to
 * errors. They are safe in any thread.
 */
struct conf *conf_read(const char *path, struct buf *errors);
struct conf *conf_parse(struct bytes text, const char *file, struct buf *errors);
void conf_free(struct conf *conf);

/* Appends "FILE:LINE: SEVERITY: TEXT" as one line. Line 0 stands for the whole file. */
void conf_report(struct buf *out, struct conf_place place, const char *severity, const char *format,
	...) PRINTF_LIKE(4, 5);
void conf_vreport(struct buf *out, struct conf_place place, const char *severity,
	const char *format, va_list args) PRINTF_LIKE(4, 0);

/* These compare the keyword or name, which is in lower case and has no colon. */
bool conf_clause_is(const struct conf_clause *clause, const char *keyword);
bool conf_option_is(const struct conf_option *option, const char *name);
/* The first value, or "" if there is none. This and the next three give what the conf owns. */
const char *conf_option_value(const struct conf_option *option);
/* The last option of that name with a value, in one clause or in all of a kind; else NULL. */
const struct conf_option *conf_clause_option(const struct conf_clause *clause, const char *name);
const struct conf_option *conf_find(const struct conf *conf, const char *keyword, const char *name);
/* The value of its name option, or "". */
const char *conf_clause_name(const struct conf_clause *clause);
bool conf_arg_was_quoted(const struct conf_option *option, size_t index);
/* Which of args is the key, NOKEY or BLOCKED; 0 if the option has no such value. */
size_t conf_key_arg(const struct conf_option *option);
/* These free what the option or clause holds, but not the struct. */
void conf_option_free(struct conf_option *option);
void conf_clause_free(struct conf_clause *clause);

/* Appends a space and args[index], in quotes where NSD needs them. */
void conf_print_arg(const struct conf_option *option, size_t index, struct buf *out);
/* Appends the option as one line that NSD reads. */
void conf_print_option(const struct conf_option *option, struct buf *out);
/*
 * Appends all of the conf as bytes, for handing to another process. They may hold private keys, so
 * never put them in a file.
 */
void conf_write(const struct conf *conf, struct buf *out);
/* The reverse. The caller frees the result. NULL if the bytes are damaged. */
struct conf *conf_from_written(struct bytes written);

/*
 * Adds or changes a key, as add_tsig and update_tsig do. An algorithm of NULL keeps the key's own,
 * or takes NSD's default.
 */
void conf_set_key(struct conf *conf, const char *name, const char *secret, const char *algorithm);
/* Removes the key, as del_tsig does, whether or not it is in use. */
void conf_remove_key(struct conf *conf, const char *name);
/*
 * As assoc_tsig does, gives the key to each line of the "zone" or "pattern" clause of that name
 * that takes one, included lines too. BLOCKED lines stay, and clauses that include this one keep
 * their meaning.
 */
void conf_associate_key(struct conf *conf, const char *keyword, const char *name, const char *key);
/*
 * Replaces each include-pattern that names an earlier zone clause, by CONF_IMPLICIT, with that
 * clause's options. False after appending an error.
 */
bool conf_write_out_zone_includes(struct conf *conf, struct buf *errors);

#endif
