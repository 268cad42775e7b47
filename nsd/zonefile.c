#include "nsd/zonefile.h"

#include <ctype.h>
#include <errno.h>
#include <ldns/ldns.h>
#include <string.h>
#include <unistd.h>

#include "conf/text_file.h"
#include "nsd/zonefile_rdata.h"
#include "nsd/zonefile_syntax.h"

#define MAX_INCLUDE_DEPTH 10
#define MAX_ERRORS 50
#define MAX_WARNINGS 100
#define MAX_SHOWN 100
/* The serial and the four timers after it. */
#define SOA_NUMBERS_SIZE 20

/* A file being read. */
struct source {
	char *file;
	struct buf text;
	struct zonefile_entry entry;
	struct dns_name origin, owner;
	bool has_owner; /* a line has named one */
	struct dns_name included_owner; /* the last of a file that was included since, if any */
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
	bool has_closing_soa;
	bool was_edited; /* it has what dig and kdig never print */
	uint32_t serial;
	struct buf *errors;
	struct nsd_zonefile_findings *findings; /* may be NULL */
	unsigned error_count, warning_count;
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

/* text may be NULL, for nothing. */
static void
warn(struct zone_reader *reader, const char *text)
{
	const struct source *source = &reader->sources[reader->depth - 1];

	if (!text || !reader->findings || reader->warning_count++ > MAX_WARNINGS)
		return;
	buf_printf(&reader->findings->lines, "%s:%d: %s\n", source->file, source->entry.line,
		reader->warning_count > MAX_WARNINGS ? "the warnings from this line on are left out"
						     : text);
}

/* An editor's no-break space or curly quote looks like the plain one, so the error must point at
 * it. */
static const char *
hint_of(const struct source *source)
{
	for (size_t i = 0; i < source->entry.fields.count; i++) {
		struct zonefile_field field = source->entry.fields.items[i];

		if (memchr(field.text, '\033', field.len))
			return " (the line has a terminal's colour codes)";
		for (size_t j = 0; j < field.len; j++)
			if (!isascii(field.text[j]))
				return " (the line has characters outside ASCII, as in text pasted "
				       "from a document)";
	}
	return "";
}

/* Takes text. */
static void
open_source(struct zone_reader *reader, const char *file, struct buf text,
	const struct dns_name *origin)
{
	struct source *source = &reader->sources[reader->depth++];

	if (reader->findings && text.len >= 2 &&
		(text.data[0] >= 0xfe || !text.data[0] || !text.data[1] ||
			bytes_start_with(buf_bytes(&text),
				(struct bytes){(const uint8_t *)"\xef\xbb\xbf", 3})))
		conf_report(&reader->findings->encoding, (struct conf_place){file, 0}, "warning",
			"NSD cannot load a file that has a byte-order mark or is UTF-16");
	if (!text_file_clean(&text, file, reader->errors)) {
		reader->error_count++;
		reader->stopped = true;
	}
	*source = (struct source){.file = xstrdup(file), .text = text, .origin = *origin};
	source->entry.next = buf_text(&source->text);
	source->entry.next_line = 1;
	/* As in NSD, an included file starts with the owner of the line before its $INCLUDE. */
	source->owner = reader->depth > 1 ? source[-1].owner : *origin;
	source->has_owner = reader->depth > 1 && source[-1].has_owner;
}

static void
close_source(struct zone_reader *reader)
{
	struct source *source = &reader->sources[--reader->depth];

	if (reader->depth)
		source[-1].included_owner =
			source->included_owner.len ? source->included_owner : source->owner;
	free(source->file);
	buf_free(&source->text);
	ARRAY_FREE(&source->entry.fields);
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
	const char *as_written = path + (is_relative ? strlen(reader->directory) + 1 : 0);
	int error = text_file_read(path, &text) ? 0 : errno;

	if (!error) {
		open_source(reader, path, text, &origin);
	} else if (error == ENOENT && reader->findings && text_file_read(as_written, &text)) {
		warn(reader,
			"NSD looks for this file in zonesdir, where it is missing; the one in the "
			"working directory is read");
		open_source(reader, as_written, text, &origin);
	} else {
		fail(reader, "cannot open include file '%s': %s", path, strerror(error));
		buf_free(&text);
	}
	free(path);
}

static void
read_directive(struct zone_reader *reader, struct source *source)
{
	const struct zonefile_field *fields = source->entry.fields.items;
	size_t count = source->entry.fields.count;
	bool is_origin = zonefile_field_is(fields[0], "$ORIGIN") && count == 2;
	bool is_include = zonefile_field_is(fields[0], "$INCLUDE") && (count == 2 || count == 3);

	if (!is_origin && !is_include &&
		!(zonefile_field_is(fields[0], "$TTL") && count == 2 && is_ttl(fields[1]))) {
		fail(reader,
			"at '%.*s': expected $ORIGIN NAME, $TTL SECONDS or $INCLUDE FILE [NAME]%s",
			SHOWN(fields[0]), hint_of(source));
		return;
	}
	reader->was_edited = true;
	warn(reader, zonefile_directive_problem(&source->entry));
	if (is_origin)
		read_name(reader, source, fields[1], &source->origin);
	else if (is_include)
		read_include(reader, source);
}

/* Whether a name is the zone's own twice over. */
static bool
is_doubled(const struct dns_name *name, const struct dns_name *apex)
{
	return name->len == 2 * apex->len - 1 && dns_name_within(name, apex) &&
		memcmp(name->wire, apex->wire, apex->len - 1) == 0;
}

/* A transfer repeats the SOA at its end (RFC 5936 section 2.2). */
static void
read_soa(struct zone_reader *reader, const struct dns_record *soa)
{
	if (!dns_name_equal(&soa->owner, reader->apex) || soa->rdata.len < SOA_NUMBERS_SIZE + 2) {
		fail(reader, "expected the SOA record of %s, not %s %s%s", DNS_TEXT(reader->apex),
			soa->rdata.len < SOA_NUMBERS_SIZE + 2 ? "a short one at" : "that of",
			DNS_TEXT(&soa->owner),
			is_doubled(&soa->owner, reader->apex)
				? ": its owner or the $ORIGIN lacks the final dot"
				: "");
		reader->stopped = true;
		return;
	}
	uint32_t serial = ldns_read_uint32(soa->rdata.data + soa->rdata.len - SOA_NUMBERS_SIZE);

	if (reader->has_soa && serial != reader->serial)
		fail(reader, "a second SOA record has serial %u, not %u; is this an IXFR?", serial,
			reader->serial);
	else
		reader->serial = serial;
	if (reader->has_soa && reader->was_edited)
		warn(reader, "NSD refuses a second SOA record");
	reader->has_closing_soa = reader->has_soa;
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

static bool
read_owner(struct zone_reader *reader, struct source *source)
{
	struct zonefile_field field = source->entry.fields.items[0];

	if (!source->entry.indented) {
		reader->was_edited |= !zonefile_is_absolute(field);
		warn(reader, zonefile_name_problem(field));
		source->has_owner = true;
		source->included_owner.len = 0;
		return read_name(reader, source, field, &source->owner);
	}
	if (!source->has_owner)
		warn(reader,
			"NSD 4.12 refuses a first record without an owner: write the name, or @");
	else if (source->included_owner.len &&
		!dns_name_equal(&source->included_owner, &source->owner))
		warn(reader,
			"NSD 4.6 gives this record the last owner in the included file, and NSD "
			"4.12 the last before the $INCLUDE: write the name");
	return true;
}

/* Data that no catalog reads cannot make a file unreadable, unless it is plainly malformed. */
static void
read_rdata(struct zone_reader *reader, const struct source *source, struct dns_record *record,
	const struct zonefile_field *type_field, size_t count)
{
	const struct zonefile_field *fields = type_field + 1;

	reader->rdata.len = 0;
	const char *fault =
		zonefile_rdata(record->type, fields, count, &source->origin, &reader->rdata);

	if (fault &&
		(zonefile_rdata_matters(record->type) ||
			(count && zonefile_field_is(fields[0], "\\#")))) {
		fail(reader, "bad %.*s record: %s%s", SHOWN(*type_field), fault, hint_of(source));
		return;
	}
	record->rdata = buf_bytes(&reader->rdata);
	warn(reader,
		fault ? "the data does not seem to fit its type; it means nothing to a catalog, "
			"but NSD may refuse it"
		      : zonefile_rdata_problem(record->type, fields, count, record->rdata));
	deliver(reader, record);
}

static void
read_record(struct zone_reader *reader, struct source *source)
{
	const struct zonefile_field *field = source->entry.fields.items;
	const struct zonefile_field *end = field + source->entry.fields.count;
	bool has_ttl = false, has_class = false;

	if (!read_owner(reader, source))
		return;
	warn(reader, source->entry.nests ? "NSD refuses parentheses within parentheses" : NULL);
	for (field += !source->entry.indented; field < end; field++) {
		if (!has_ttl && is_ttl(*field)) {
			has_ttl = true;
			warn(reader, zonefile_time_problem(*field));
		} else if (!has_class &&
			(zonefile_field_is(*field, "IN") || zonefile_field_is(*field, "CLASS1"))) {
			has_class = true;
		} else {
			break;
		}
	}
	/* dig and kdig print the signature of a transfer among its records. */
	if (end - field > 1 && zonefile_field_is(field[0], "ANY") &&
		zonefile_field_is(field[1], "TSIG"))
		return;
	struct dns_record record = {source->owner, field < end ? zonefile_type(*field) : 0, {0}};

	if (record.type)
		read_rdata(reader, source, &record, field, end - field - 1);
	else
		fail(reader, "at '%.*s': expected a TTL, the class IN or a record type%s",
			SHOWN(field < end ? *field : end[-1]), hint_of(source));
}

/* Only the SOA at its end shows that a transfer is whole (RFC 5936 section 2.2). */
static void
check_end(struct zone_reader *reader, const struct zonefile_entry *entry)
{
	if (reader->findings && !reader->stopped && !reader->error_count && entry->is_transfer &&
		reader->has_soa && !reader->has_closing_soa && !entry->needs_no_closing_soa &&
		!reader->was_edited)
		fail(reader,
			"the transfer has no closing SOA record, so it was cut short and records "
			"are missing");
}

static void
read_sources(struct zone_reader *reader)
{
	while (reader->depth) {
		struct source *source = &reader->sources[reader->depth - 1];
		struct zonefile_entry *entry = &source->entry;

		if (reader->stopped || !zonefile_next_entry(entry)) {
			check_end(reader, entry);
			close_source(reader);
		} else if (entry->fault) {
			fail(reader, "%s%s", entry->fault, hint_of(source));
		} else if (entry->fields.items[0].text[0] == '$') {
			read_directive(reader, source);
		} else {
			read_record(reader, source);
		}
	}
}

bool
nsd_zonefile_read(const char *path, const char *directory, const struct dns_name *origin,
	dns_record_fn *take, void *context, uint32_t *serial, struct buf *errors)
{
	return nsd_zonefile_check(path, directory, origin, take, context, serial, NULL, errors);
}

bool
nsd_zonefile_check(const char *path, const char *directory, const struct dns_name *origin,
	dns_record_fn *take, void *context, uint32_t *serial,
	struct nsd_zonefile_findings *findings, struct buf *errors)
{
	struct zone_reader reader = {.apex = origin,
		.directory = directory,
		.take = take,
		.context = context,
		.findings = findings,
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
