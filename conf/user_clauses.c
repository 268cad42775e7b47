#include "conf/user_clauses.h"

#include <ctype.h>
#include <string.h>

bool
nsd_is_user_clause(const struct conf_clause *clause)
{
	return conf_clause_is(clause, "zone") || conf_clause_is(clause, "pattern") ||
		conf_clause_is(clause, "key");
}

static bool
continues_word(uint8_t octet)
{
	return isalnum(octet) || (octet && strchr("-_./%", octet));
}

/* Quotes and comments are not looked at, so that this need not read them as NSD does. */
static bool
has_word(struct bytes text, const char *keyword)
{
	size_t len = strlen(keyword);

	for (size_t end = len; end < text.len; end++) {
		const uint8_t *start = text.data + end - len;

		if (text.data[end - 1] == ':' && !continues_word(text.data[end]) &&
			strncasecmp((const char *)start, keyword, len) == 0 &&
			(end == len || !continues_word(start[-1])))
			return true;
	}
	return false;
}

const char *
nsd_text_overreach(struct bytes text)
{
	static const char *const keywords[] = {
		"server:", "remote-control:", "tls-auth:", "verify:", "dnstap:", "include:"};

	/* The next text could finish a keyword. */
	if (text.len && text.data[text.len - 1] != '\n')
		return "an unfinished line";
	for (size_t i = 0; i < COUNT_OF(keywords); i++)
		if (has_word(text, keywords[i]))
			return keywords[i];
	return NULL;
}
