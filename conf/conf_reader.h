/* Shared by the lexer, the grammar and conf_read.c. */
#ifndef CONF_CONF_READER_H
#define CONF_CONF_READER_H

#include "conf/conf.h"

struct conf_token {
	char *text; /* whoever takes the token frees it */
	struct conf_place place;
	bool quoted;
};

/* What the lexer finds in one file. The text is the scanner's. */
enum conf_lexeme {
	CONF_END,
	CONF_KEYWORD, /* with its colon */
	CONF_WORD,
	CONF_QUOTED, /* with its quotes */
	CONF_OPEN_QUOTE,
	CONF_STRAY_BACKSLASH
};

struct conf_reader;

/* The grammar's next token, with includes read in. */
int conf_reader_next(struct conf_token *token, struct conf_reader *reader);
/* The grammar calls the rest, and each takes the token. This reports a value without an option. */
void conf_reader_stray(struct conf_reader *reader, struct conf_token token);
/* Begins a clause. */
void conf_reader_clause(struct conf_reader *reader, struct conf_token keyword);
/* Begins an option in the open clause. False after an error. */
bool conf_reader_option(struct conf_reader *reader, struct conf_token name);
/* Takes a keyword without a value for a clause, or for a known option. False after an error. */
bool conf_reader_lone_keyword(struct conf_reader *reader, struct conf_token keyword);
/* Adds a value to the last option. */
void conf_reader_value(struct conf_reader *reader, struct conf_token value);

#endif
