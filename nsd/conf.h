/* nsd.conf as written: clauses and their options, with the includes read in. */
#ifndef NSD_CONF_H
#define NSD_CONF_H

#include "util/buf.h"

#define CONF_MAX_INCLUDE_DEPTH 32

struct conf_place {
	const char *file; /* belongs to the conf */
	int line;
};

struct conf_option {
	char *name; /* without the colon */
	ARRAY(char *) args; /* without quotes */
	struct conf_place place;
};

struct conf_clause {
	char *keyword; /* "server", "zone", ..., or one that only a later NSD knows */
	ARRAY(struct conf_option) options;
	struct conf_place place;
};

struct conf {
	ARRAY(struct conf_clause) clauses;
	ARRAY(char *) files; /* every file that was read */
};

/* Both give NULL after appending "FILE:LINE: error: CAUSE" lines to errors. Thread-safe. */
struct conf *conf_read(const char *path, struct buf *errors);
struct conf *conf_parse(struct bytes text, const char *file, struct buf *errors);
void conf_free(struct conf *conf);

/* One option on one line, as NSD reads it. */
void conf_print_option(const struct conf_option *option, struct buf *out);
/* Everything, places and files too, for handing to another process. */
void conf_write(const struct conf *conf, struct buf *out);
struct conf *conf_from_written(struct bytes written);

/* The edits of NSD's TSIG commands. algorithm NULL keeps a key's own, or takes NSD's default. */
void conf_set_key(struct conf *conf, const char *name, const char *secret, const char *algorithm);
void conf_remove_key(struct conf *conf, const char *name);
/*
 * Gives the key to the notify, allow-notify, provide-xfr and request-xfr lines, included ones too,
 * of the "zone" or "pattern" clause of that name. Clauses that include it keep their meaning.
 */
void conf_associate_key(struct conf *conf, const char *keyword, const char *name, const char *key);

#endif
