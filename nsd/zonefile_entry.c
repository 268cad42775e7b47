#include "nsd/zonefile_entry.h"

#include <string.h>

/* What they leave behind would pass for a catalog that has lost members. */
static bool
tells_of_failed_transfer(const char *comment)
{
	static const char *const signs[] = {
		"; Transfer failed.", ";; communications error", ";; ERROR: "};

	for (size_t i = 0; i < COUNT_OF(signs); i++)
		if (strncmp(comment, signs[i], strlen(signs[i])) == 0)
			return true;
	return false;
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
			/* dig retries, so only a complaint after some records counts. */
			if (entry->next == start && entry->started &&
				tells_of_failed_transfer(start))
				entry->fault = "the transfer failed here, so records are missing";
			entry->next += strcspn(entry->next, "\n");
		} else if (!strchr(" \t\n()", first)) {
			read_field(entry);
		} else {
			entry->next++;
			entry->next_line += first == '\n';
			depth += (first == '(') - (first == ')');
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
	while (*entry->next && !entry->fields.count && !entry->fault)
		read_entry(entry);
	entry->started = true;
	return entry->fields.count || entry->fault;
}
