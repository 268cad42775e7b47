/* The words of one nsd.conf file, after text_file_clean(). Backslashes stay, as they do in NSD. */
%top{
#include "conf/conf_reader.h"
}

%option reentrant prefix="conf_yy" 8bit never-interactive
%option noyywrap nounput noinput nodefault warn
%option extra-type="int *"

KEYWORD		[A-Za-z][A-Za-z0-9-]*:
ESCAPE		\\.
FIRST		[^ \t\n"\\#]|{ESCAPE}
NEXT		[^ \t\n"\\]|{ESCAPE}

%%

[ \t]+|#.*			;
\n				++*yyextra;
{KEYWORD}			return CONF_KEYWORD;
{FIRST}{NEXT}*			return CONF_WORD;
\"([^"\\]|{ESCAPE})*\"		return CONF_QUOTED;
\"				return CONF_OPEN_QUOTE;
\\				return CONF_STRAY_BACKSLASH;
