#include "nsd/zonefile.h"

#include <ctype.h>
#include <errno.h>
#include <ldns/ldns.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "conf/text_file.h"
#include "nsd/zonefile_rdata.h"

#define MAX_INCLUDE_DEPTH 10
#define MAX_ERRORS 50
#define MAX_SHOWN 100
/* The serial and the four timers after it. */
#define SOA_NUMBERS_SIZE 20

/* A file being read. */
struct source {
	char *file;
	struct buf text;
	struct zonefile_entry entry;
	struct dns_name origin, owner;
};

struct zone_reader {
	const struct dns_name *apex;
	const char *directory;
	dns_record_fn *take;
	void *context;
	struct source sources[MAX_INCLUDE_DEPTH + 1];
	size_t depth;
	struct buf rdata;
	bool has_soa, stopped;
	uint32_t serial;
	struct buf *errors;
	unsigned error_count;
};

/* For "%.*s". */
#define SHOWN(field) (int)((field).len < MAX_SHOWN ? (field).len : MAX_SHOWN), (field).text

static void fail(struct zone_reader *reader, const char *format, ...) PRINTF_LIKE(2, 3);

static void
fail(struct zone_reader *reader, const char *format, ...)
{
	const struct source *source = &reader->sources[reader->depth - 1];
	va_list args;

	va_start(args, format);
	conf_vreport(reader->errors, (struct conf_place){source->file, source->entry.line}, "error",
		format, args);
	va_end(args);
	reader->stopped |= ++reader->error_count == MAX_ERRORS;
}

/* Takes text. */
static void
open_source(struct zone_reader *reader, const char *file, struct buf text,
	const struct dns_name *origin)
{
	struct source *source = &reader->sources[reader->depth++];

	if (!text_file_clean(&text, file, reader->errors)) {
		reader->error_count++;
		reader->stopped = true;
	}
	*source = (struct source){.file = xstrdup(file), .text = text, .origin = *origin};
	source->entry.next = buf_text(&source->text);
	source->entry.next_line = 1;
	source->owner = *origin;
}

static void
close_source(struct zone_reader *reader)
{
	struct source *source = &reader->sources[--reader->depth];

	free(source->file);
	buf_free(&source->text);
	ARRAY_FREE(&source->entry.fields);
}

static bool
field_is(struct zonefile_field field, const char *word)
{
	return field.len == strlen(word) && strncasecmp(field.text, word, field.len) == 0;
}

static bool
read_name(struct zone_reader *reader, const struct source *source, struct zonefile_field field,
	struct dns_name *name)
{
	struct dns_name parsed;

	if (!zonefile_name(field, &source->origin, &parsed)) {
		fail(reader, "'%.*s' is not a domain name, or is too long", SHOWN(field));
		return false;
	}
	*name = parsed;
	return true;
}

/* Seconds, or with units as in 1h30m. */
static bool
is_ttl(struct zonefile_field field)
{
	return isdigit((unsigned char)field.text[0]) &&
		strspn(field.text, "0123456789smhdwSMHDW") >= field.len;
}

/* As in NSD and BIND, a relative path does not start at the including file. */
static void
read_include(struct zone_reader *reader, const struct source *source)
{
	const struct zonefile_field *fields = source->entry.fields.items;
	bool quoted = fields[1].text[0] == '"';
	struct dns_name origin = source->origin;
	struct buf text = {0};

	if (source->entry.fields.count == 3 && !read_name(reader, source, fields[2], &origin))
		return;
	if (reader->depth > MAX_INCLUDE_DEPTH) {
		fail(reader, "$INCLUDE is nested more than %d deep", MAX_INCLUDE_DEPTH);
		reader->stopped = true;
		return;
	}
	bool is_relative = reader->directory && fields[1].text[quoted] != '/';
	char *path = xasprintf("%s%s%.*s", is_relative ? reader->directory : "",
		is_relative ? "/" : "", (int)fields[1].len - 2 * quoted, fields[1].text + quoted);

	if (text_file_read(path, &text)) {
		open_source(reader, path, text, &origin);
	} else {
		fail(reader, "cannot open include file '%s': %s", path, strerror(errno));
		buf_free(&text);
	}
	free(path);
}

static void
read_directive(struct zone_reader *reader, struct source *source)
{
	const struct zonefile_field *fields = source->entry.fields.items;
	size_t count = source->entry.fields.count;

	if (field_is(fields[0], "$ORIGIN") && count == 2)
		read_name(reader, source, fields[1], &source->origin);
	else if (field_is(fields[0], "$INCLUDE") && (count == 2 || count == 3))
		read_include(reader, source);
	else if (!(field_is(fields[0], "$TTL") && count == 2 && is_ttl(fields[1])))
		fail(reader,
			"at '%.*s': expected $ORIGIN NAME, $TTL SECONDS or $INCLUDE FILE [NAME]",
			SHOWN(fields[0]));
}

/* 0 if it is none. */
static uint16_t
type_of(struct zonefile_field field)
{
	char text[16], *end;

	if (field_is(field, "PTR"))
		return LDNS_RR_TYPE_PTR;
	if (field.len >= sizeof(text))
		return 0;
	snprintf(text, sizeof(text), "%.*s", (int)field.len, field.text);
	if (strncasecmp(text, "TYPE", strlen("TYPE")) != 0)
		return ldns_get_rr_type_by_name(text);
	unsigned long number = strtoul(text + strlen("TYPE"), &end, 10);

	return *end || number > UINT16_MAX ? 0 : number;
}

/* A transfer repeats the SOA at its end (RFC 5936 section 2.2). */
static void
read_soa(struct zone_reader *reader, const struct dns_record *soa)
{
	if (!dns_name_equal(&soa->owner, reader->apex) || soa->rdata.len < SOA_NUMBERS_SIZE + 2) {
		fail(reader, "expected the SOA record of %s, not %s %s", DNS_TEXT(reader->apex),
			soa->rdata.len < SOA_NUMBERS_SIZE + 2 ? "a short one at" : "that of",
			DNS_TEXT(&soa->owner));
		reader->stopped = true;
		return;
	}
	uint32_t serial = ldns_read_uint32(soa->rdata.data + soa->rdata.len - SOA_NUMBERS_SIZE);

	if (reader->has_soa && serial != reader->serial)
		fail(reader, "a second SOA record has serial %u, not %u; is this an IXFR?", serial,
			reader->serial);
	else
		reader->serial = serial;
	reader->has_soa = true;
}

static void
deliver(struct zone_reader *reader, const struct dns_record *record)
{
	if (record->type == LDNS_RR_TYPE_SOA)
		read_soa(reader, record);
	else if (!dns_name_within(&record->owner, reader->apex))
		fail(reader, "%s is outside the zone %s", DNS_TEXT(&record->owner),
			DNS_TEXT(reader->apex));
	else if (!reader->take(reader->context, record))
		reader->stopped = true;
}

static void
read_record(struct zone_reader *reader, struct source *source)
{
	const struct zonefile_field *field = source->entry.fields.items;
	const struct zonefile_field *end = field + source->entry.fields.count;
	bool has_ttl = false, has_class = false;

	if (!source->entry.indented && !read_name(reader, source, *field++, &source->owner))
		return;
	for (; field < end; field++) {
		if (!has_ttl && is_ttl(*field))
			has_ttl = true;
		else if (!has_class && (field_is(*field, "IN") || field_is(*field, "CLASS1")))
			has_class = true;
		else
			break;
	}
	/* dig and kdig print the signature of a transfer among its records. */
	if (end - field > 1 && field_is(field[0], "ANY") && field_is(field[1], "TSIG"))
		return;
	struct dns_record record = {source->owner, field < end ? type_of(*field) : 0, {0}};

	if (!record.type) {
		fail(reader, "at '%.*s': expected a TTL, the class IN or a record type",
			SHOWN(field < end ? *field : end[-1]));
		return;
	}
	reader->rdata.len = 0;
	const char *fault = zonefile_rdata(
		record.type, field + 1, end - field - 1, &source->origin, &reader->rdata);

	record.rdata = buf_bytes(&reader->rdata);
	if (fault)
		fail(reader, "bad %.*s record: %s", SHOWN(*field), fault);
	else
		deliver(reader, &record);
}

static void
read_sources(struct zone_reader *reader)
{
	while (reader->depth) {
		struct source *source = &reader->sources[reader->depth - 1];
		struct zonefile_entry *entry = &source->entry;

		if (reader->stopped || !zonefile_next_entry(entry))
			close_source(reader);
		else if (entry->fault)
			fail(reader, "%s", entry->fault);
		else if (entry->fields.items[0].text[0] == '$')
			read_directive(reader, source);
		else
			read_record(reader, source);
	}
}

bool
nsd_zonefile_read(const char *path, const char *directory, const struct dns_name *origin,
	dns_record_fn *take, void *context, uint32_t *serial, struct buf *errors)
{
	struct zone_reader reader = {.apex = origin,
		.directory = directory,
		.take = take,
		.context = context,
		.errors = errors};
	bool is_stdin = strcmp(path, "-") == 0;
	struct conf_place place = {is_stdin ? "(standard input)" : path, 0};
	struct buf text = {0};

	if (!(is_stdin ? text_file_read_fd(STDIN_FILENO, &text) : text_file_read(path, &text))) {
		conf_report(errors, place, "error", "cannot open the file: %s", strerror(errno));
		buf_free(&text);
		return false;
	}
	open_source(&reader, place.file, text, origin);
	read_sources(&reader);
	buf_free(&reader.rdata);
	if (reader.stopped || reader.error_count)
		return false;
	if (!reader.has_soa)
		conf_report(
			errors, place, "error", "there is no SOA record for %s", DNS_TEXT(origin));
	*serial = reader.serial;
	return reader.has_soa;
}
