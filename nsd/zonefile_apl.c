#include "nsd/zonefile_apl.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <ldns/ldns.h>
#include <string.h>
#include <sys/stat.h>

#include "nsd/control_protocol.h"
#include "nsd/rejected_record.h"
#include "nsd/zonefile_rdata.h"
#include "util/file.h"

#define APL_FIELD "\tAPL\t"

/* Whether the text has this octet, and then what `follows` accepts. */
static bool
has_after(struct bytes text, int octet, bool (*follows)(struct bytes rest))
{
	for (const uint8_t *at; text.len && (at = memchr(text.data, octet, text.len));) {
		text = (struct bytes){at + 1, text.len - (at + 1 - text.data)};
		if (follows(text))
			return true;
	}
	return false;
}

static bool
is_long_length(struct bytes rest)
{
	return rest.len >= 3 && isdigit(rest.data[0]) && isdigit(rest.data[1]) &&
		isdigit(rest.data[2]);
}

static bool
is_include(struct bytes rest)
{
	return rest.len >= 7 && strncasecmp((const char *)rest.data, "INCLUDE", 7) == 0;
}

/* Some releases load such a record from a file, and crash when it is transferred. */
static bool
has_too_many_prefixes(struct bytes text)
{
	bool is_continued = false;
	size_t slashes = 0;

	for (size_t i = 0; i < text.len && slashes <= NSD_MAX_FIELDS; i++) {
		if (text.data[i] == '(' || text.data[i] == ')')
			is_continued = text.data[i] == '(';
		else if (text.data[i] == '\n' && !is_continued)
			slashes = 0;
		slashes += text.data[i] == '/';
	}
	return slashes > NSD_MAX_FIELDS;
}

bool
nsd_zonefile_may_be_misread(struct bytes text)
{
	return has_after(text, '/', is_long_length) || has_after(text, '$', is_include) ||
		has_too_many_prefixes(text);
}

static bool
to_wire(struct bytes items, struct buf *wire)
{
	char *text = xasprintf("%.*s", (int)items.len, items.data);
	struct zonefile_entry entry = {.next = text, .next_line = 1};
	bool valid = zonefile_next_entry(&entry) && !entry.fault &&
		!zonefile_rdata(
			LDNS_RR_TYPE_APL, entry.fields.items, entry.fields.count, NULL, wire);

	ARRAY_FREE(&entry.fields);
	free(text);
	return valid;
}

/* NSD writes a tab within a name or a string as an escape, so this one is between fields. */
static bool
copy_line(struct bytes line, struct buf *out)
{
	const uint8_t *field = memmem(line.data, line.len, APL_FIELD, strlen(APL_FIELD));
	size_t head = field ? field - line.data + strlen(APL_FIELD) : line.len;
	struct bytes items = {line.data + head, line.len - head};
	struct buf wire = {0};
	bool changes = items.len && *items.data != '\\' && to_wire(items, &wire);

	buf_add(out, line.data, changes ? head : line.len);
	if (changes)
		buf_printf(out, "\\# %zu ", wire.len);
	for (size_t i = 0; changes && i < wire.len; i++)
		buf_printf(out, "%02x", wire.data[i]);
	buf_u8(out, '\n');
	buf_free(&wire);
	return changes;
}

bool
nsd_zonefile_spell_out(const char *path, struct buf *errors)
{
	struct buf text = {0}, changed = {0};
	bool done = true, differs = false;
	struct bytes line;
	struct stat info;

	if (stat(path, &info) != 0 || !file_read(path, &text))
		done = errno == ENOENT || file_error(errors, "read", path);
	else if (text.len && memmem(text.data, text.len, APL_FIELD, strlen(APL_FIELD)))
		for (struct reader in = reader_of(buf_bytes(&text)); nsd_next_line(&in, &line);)
			differs |= copy_line(line, &changed);
	if (differs) {
		done = file_replace(
			path, buf_bytes(&changed), info.st_mode & 0777, FILE_DURABLE, errors);
		utimensat(AT_FDCWD, path, (struct timespec[]){info.st_atim, info.st_mtim}, 0);
	}
	buf_free(&text);
	buf_free(&changed);
	return done;
}
