/*
 * The shape of nsd.conf. It names no option, so that those of any NSD pass through, and lines mean
 * nothing to it, as in NSD.
 */
%require "3.6"
%define api.pure full
%define api.prefix {conf_grammar_}
%define api.token.prefix {TOKEN_}
%define api.value.type {struct conf_token}
%param {struct conf_reader *reader}

%code requires {
#include "conf/conf_reader.h"
}

%code {
#define conf_grammar_lex conf_reader_next
/* Only FAILED has no rule, and its cause has been reported. */
#define conf_grammar_error(reader, message) ((void)(reader), (void)(message))
}

%token CLAUSE KEYWORD VALUE
%token FAILED /* ends the parse after an error of the lexer or of an include */
%destructor { free($$.text); } CLAUSE KEYWORD VALUE

/* A value belongs to the option before it whenever there is one. */
%precedence COMPLETE
%precedence VALUE

%%

statements:
	  %empty
	| statements statement
	;

statement:
	  CLAUSE			{ conf_reader_clause(reader, $1); }
	| KEYWORD %prec COMPLETE	{ if (!conf_reader_lone_keyword(reader, $1)) YYABORT; }
	| option %prec COMPLETE
	| VALUE				{ conf_reader_stray(reader, $1); YYABORT; }
	;

option:
	  KEYWORD VALUE			{
						if (!conf_reader_option(reader, $1)) {
							free($2.text);
							YYABORT;
						}
						conf_reader_value(reader, $2);
					}
	| option VALUE			{ conf_reader_value(reader, $2); }
	;
