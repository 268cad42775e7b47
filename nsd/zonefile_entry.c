#include "nsd/zonefile_entry.h"

#include <string.h>
#include <strings.h>

bool
zonefile_field_is(struct zonefile_field field, const char *word)
{
	return field.len == strlen(word) && strncasecmp(field.text, word, field.len) == 0;
}

static bool
starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/* What a failed transfer leaves behind would pass for a catalog that has lost members. */
static void
read_comment_line(struct zonefile_entry *entry, const char *comment)
{
	/* dig retries, so only a complaint after some records counts. */
	if (entry->started) {
		if (starts_with(comment, "; Transfer failed.") ||
			starts_with(comment, ";; communications error") ||
			starts_with(comment, ";; ERROR: "))
			entry->fault = "the transfer failed here, so records are missing";
		entry->needs_no_closing_soa |= starts_with(comment, ";; XFR size: ");
	} else if (starts_with(comment, "; <<>> DiG ") || starts_with(comment, ";; AXFR for ") ||
		starts_with(comment, ";; IXFR for ")) {
		entry->is_transfer = true;
		entry->needs_no_closing_soa |= memmem(comment, strcspn(comment, "\n"), "+onesoa",
						       strlen("+onesoa")) != NULL;
	}
}

static void
read_field(struct zonefile_entry *entry)
{
	const char *at = entry->next;
	bool quoted = false;

	for (; *at && *at != '\n' && (quoted || !strchr(" \t;()", *at)); at++) {
		if (*at == '\\' && at[1] && at[1] != '\n') {
			at++;
		} else if (*at == '"' && quoted) {
			quoted = false;
			at++;
			break;
		} else if (*at == '"') {
			quoted = true;
		}
	}
	if (quoted)
		entry->fault = "missing closing quote";
	*ARRAY_PUSH(&entry->fields) = (struct zonefile_field){entry->next, at - entry->next};
	entry->next = at;
}

static void
read_entry(struct zonefile_entry *entry)
{
	const char *start = entry->next;
	int depth = 0;

	entry->line = entry->next_line;
	entry->indented = *start == ' ' || *start == '\t';
	while (*entry->next) {
		char first = *entry->next;

		if (first == ';') {
			if (entry->next == start)
				read_comment_line(entry, start);
			entry->next += strcspn(entry->next, "\n");
		} else if (!strchr(" \t\n()", first)) {
			read_field(entry);
		} else {
			entry->next++;
			entry->next_line += first == '\n';
			depth += (first == '(') - (first == ')');
			entry->nests |= depth > 1;
			if (depth < 0) {
				entry->fault = "')' without '('";
				depth = 0;
			}
			if (first == '\n' && depth == 0)
				return;
		}
	}
	if (depth)
		entry->fault = "'(' is never closed";
}

bool
zonefile_next_entry(struct zonefile_entry *entry)
{
	entry->fields.count = 0;
	entry->fault = NULL;
	entry->nests = false;
	while (*entry->next && !entry->fields.count && !entry->fault)
		read_entry(entry);
	entry->started = true;
	return entry->fields.count || entry->fault;
}
