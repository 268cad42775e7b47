#include "nsd/pattern_edit.h"

#include <stdio.h>
#include <string.h>

#include "nsd/control_protocol.h"

#define CLAUSE_LINE "pattern:"
#define NAME_LINE "\tname: "
#define PRIMARY_LINE "\trequest-xfr: "
#define ZONEFILE_LINE "\tzonefile: "
#define ZONESTATS_LINE "\tzonestats: "

bool
nsd_pattern_next(struct reader *text, struct nsd_pattern_ref *ref, struct bytes *body)
{
	char name[NSD_PATTERN_NAME_MAX];
	struct bytes line;

	do {
		if (!nsd_next_line(text, &line))
			return false;
		if (nsd_line_starts(line, NAME_LINE))
			snprintf(name, sizeof(name), "%.*s", (int)(line.len - strlen(NAME_LINE)),
				line.data + strlen(NAME_LINE));
	} while (!nsd_line_starts(line, NAME_LINE) || !nsd_pattern_ref_of(name, ref));
	const uint8_t *start = text->data;
	for (struct reader ahead = *text;
		nsd_next_line(&ahead, &line) && !nsd_line_starts(line, CLAUSE_LINE);)
		*text = ahead;
	*body = (struct bytes){start, text->data - start};
	return true;
}

/* Takes the next line that starts with the prefix, without that. */
static bool
next_value(struct reader *body, const char *prefix, struct bytes *value)
{
	while (nsd_next_line(body, value)) {
		if (nsd_line_starts(*value, prefix)) {
			*value = (struct bytes){
				value->data + strlen(prefix), value->len - strlen(prefix)};
			return true;
		}
	}
	return false;
}

static void
print_parking(uint16_t port, struct buf *out)
{
	buf_printf(out, PRIMARY_LINE "127.0.0.1@%u NOKEY\n", port);
}

void
nsd_body_print(struct bytes body, const struct nsd_pattern_edit *edit, struct buf *out)
{
	struct bytes line;

	for (struct reader in = reader_of(body); nsd_next_line(&in, &line);) {
		if ((edit->zonefile && nsd_line_starts(line, ZONEFILE_LINE)) ||
			(edit->parked_at && nsd_line_starts(line, PRIMARY_LINE)))
			continue;
		buf_add(out, line.data, line.len);
		buf_u8(out, '\n');
	}
	if (edit->zonefile && *edit->zonefile)
		nsd_print_line(out, "zonefile", edit->zonefile, NULL);
	if (edit->parked_at)
		print_parking(edit->parked_at, out);
	if (edit->marked)
		buf_puts(out, "\tprovide-xfr: 0.0.0.0 BLOCKED\n");
}

void
nsd_pattern_rewrite(struct nsd_pattern_ref ref, struct bytes body,
	const struct nsd_pattern_edit *edit, struct buf *out)
{
	buf_printf(out, CLAUSE_LINE "\n" NAME_LINE "%s\n", NSD_PATTERN_NAME(ref));
	nsd_body_print(body, edit, out);
}

void
nsd_body_of(const struct nsd_pattern *pattern, struct buf *out)
{
	/* NSD must never be given a pinned primary's own address. */
	if (pattern->relayed)
		pattern = pattern->relayed;
	for (size_t i = 0; i < pattern->options.count; i++)
		conf_print_option(pattern->options.items[i], out);
}

/* A conf with one clause, which the caller frees; NULL if the body is damaged. */
static struct conf *
parse(struct bytes body)
{
	struct buf text = {0}, ignored = {0};

	buf_puts(&text, CLAUSE_LINE "\n");
	buf_add(&text, body.data, body.len);
	struct conf *conf = conf_parse(buf_bytes(&text), "a member pattern", &ignored);
	buf_free(&text);
	buf_free(&ignored);
	return conf;
}

void
nsd_body_prune(const struct config *config, struct bytes body, uint16_t port, struct buf *out)
{
	struct conf *conf = parse(body);
	size_t start = out->len;
	bool lost_query_line = !conf;

	for (size_t i = 0; conf && i < conf->clauses.items[0].options.count; i++) {
		const struct conf_option *option = &conf->clauses.items[0].options.items[i];

		if (!nsd_option_dangles(config, option))
			conf_print_option(option, out);
		else
			lost_query_line |= conf_option_is(option, "allow-query");
	}
	conf_free(conf);
	/* An empty list would admit everyone, and this line keeps it from being one. */
	if (lost_query_line)
		buf_puts(out, "\tallow-query: 0.0.0.0 BLOCKED\n");
	if (nsd_body_is_secondary(body) &&
		(out->len == start ||
			!nsd_body_is_secondary(
				(struct bytes){out->data + start, out->len - start})))
		print_parking(port, out);
}

bool
nsd_body_is_secondary(struct bytes body)
{
	struct reader in = reader_of(body);

	return next_value(&in, PRIMARY_LINE, &body);
}

char *
nsd_body_zonefile(const struct config *config, struct bytes body)
{
	struct conf *conf = parse(body);
	const struct conf_option *option = conf ? conf_find(conf, "pattern", "zonefile") : NULL;
	const char *value = option ? conf_option_value(option) : "";
	char *path = *value ? nsd_server_path(&config->server, value) : xstrdup("");

	conf_free(conf);
	return path;
}

/* "[AXFR|UDP] ADDRESS[@PORT] KEY", where only the address has a dot or a colon before the key. */
static struct bytes
address_in(struct bytes value)
{
	struct reader in = reader_of(value);
	struct bytes word = {0};

	while (in.left &&
		!(word.len &&
			(memchr(word.data, '.', word.len) || memchr(word.data, ':', word.len)))) {
		const uint8_t *space = memchr(in.data, ' ', in.left);

		word = read_bytes(&in, space ? (size_t)(space - in.data) : in.left);
		read_bytes(&in, space != NULL);
	}
	if (word.len > 1 && *word.data == '"')
		word = (struct bytes){word.data + 1, word.len - 2};
	if (word.len > 3 && memcmp(word.data + word.len - 3, "@53", 3) == 0)
		word.len -= 3;
	return word;
}

bool
nsd_bodies_share_primary(struct bytes a, struct bytes b)
{
	struct bytes ours, theirs;

	for (struct reader left = reader_of(a); next_value(&left, PRIMARY_LINE, &ours);)
		for (struct reader right = reader_of(b); next_value(&right, PRIMARY_LINE, &theirs);)
			if (bytes_equal(address_in(ours), address_in(theirs)))
				return true;
	return false;
}

static bool
same_lines(struct bytes a, struct bytes b, const char *prefix)
{
	struct reader left = reader_of(a), right = reader_of(b);
	struct bytes ours, theirs;

	while (next_value(&left, prefix, &ours))
		if (!next_value(&right, prefix, &theirs) || !bytes_equal(ours, theirs))
			return false;
	return !next_value(&right, prefix, &theirs);
}

bool
nsd_bodies_have_same_primaries(struct bytes a, struct bytes b)
{
	return same_lines(a, b, PRIMARY_LINE);
}

enum nsd_edit_kind
nsd_edit_kind_of(struct bytes old_body, struct bytes new_body)
{
	if (bytes_equal(old_body, new_body))
		return NSD_EDIT_SAFE;
	bool secondary = nsd_body_is_secondary(new_body);

	if (secondary != nsd_body_is_secondary(old_body) ||
		!same_lines(old_body, new_body, ZONESTATS_LINE) ||
		(!secondary && !same_lines(old_body, new_body, ZONEFILE_LINE)))
		return NSD_EDIT_NEEDS_MOVE;
	return nsd_bodies_have_same_primaries(old_body, new_body) ? NSD_EDIT_SAFE
								  : NSD_EDIT_PRIMARIES;
}
