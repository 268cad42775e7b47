/*
 * Versions of catalogs, taken as differences and as full transfers, must give the same tables, and
 * patterns that can be read. Input: a line "!N" offers catalog N's records, "?N" sets the policy, a
 * line "-TEXT" takes away the records that have that text, and any other line adds one.
 */
#include <string.h>

#include "nsd/pattern_text.h"
#include "unit-tests/fuzz/fuzz.h"
#include "unit-tests/support/lab.h"

static const char *const catalogs[] = {"one", "two"};
static const char *const confs[] = {
	"one|two",
	"one catalog-dialect: bind catalog-dialect: draft-00|two|local b",
	"two|one catalog-ignore-property: coo catalog-ignore-property: groups catalog-allow-key: "
	"k1",
	"one catalog-deny-member: a catalog-max-removals: 1|two catalog-group-pattern: x gold",
};

/* Opening a store is slow, so these stay. Each input ends by having the catalogs leave. */
static struct lab *twins[2];

struct line {
	const char *text;
	struct lab_version parsed[COUNT_OF(catalogs)];
};

struct script {
	ARRAY(struct line) lines;
};

static struct dns_address
route(void *context, const struct relay_route *primary)
{
	(void)context;
	REQUIRE(primary->tlsa.len);
	return (struct dns_address){DNS_IP4, {127, 1, 0, 1}};
}

/* Whatever the catalog says, a profile is one clause. */
static void
check_patterns(const struct lab *lab)
{
	struct nsd_pattern_style style = {
		.config = lab->config, .relay_port = 5300, .route = route};
	struct buf text = {0}, errors = {0};
	struct catz_settings settings;

	for (size_t id = 0; id < lab->server.profiles.count; id++) {
		if (!lab->server.profiles.items[id].len)
			continue;
		REQUIRE(catz_settings_read(buf_bytes(&lab->server.profiles.items[id]), &settings));
		text.len = 0;
		buf_printf(&text, "pattern:\n\tname: " NSD_PATTERN_PREFIX "%zu\n", id);
		nsd_pattern_print_body(&style, &settings, &text);
		struct conf *conf = conf_parse(buf_bytes(&text), "patterns", &errors);
		REQUIRE(conf && conf->clauses.count == 1);
		conf_free(conf);
	}
	buf_free(&text);
	buf_free(&errors);
}

static void
offer(size_t index, const struct script *script)
{
	const char *catalog = catalogs[index];
	struct dns_name name = lab_name(catalog);
	struct lab_version version = {0};

	for (size_t i = 0; i < script->lines.count; i++) {
		struct line *line = &script->lines.items[i];

		if (!line->parsed[index].records.count)
			lab_version_add(&line->parsed[index], catalog, line->text);
		lab_version_merge(&version, &line->parsed[index]);
	}
	REQUIRE(lab_offer(twins[0], catalog, &version) == lab_offer(twins[1], catalog, &version));
	for (const char *at = lab_notes(twins[0]); *at; at++)
		REQUIRE(*at == '\n' || (*at >= ' ' && *at <= '~'));
	/* What an update came to must be what a fresh reading gives. */
	if (!lab_catalog(twins[1], catalog).policy_pending)
		lab_reread(twins[1], &name);
	lab_compare(twins[0], twins[1]);
	check_patterns(twins[0]);
	lab_version_free(&version);
}

static void
take_away(struct script *script, const char *text)
{
	for (size_t i = script->lines.count; i--;) {
		struct line *line = &script->lines.items[i];

		if (!strstr(line->text, text))
			continue;
		for (size_t j = 0; j < COUNT_OF(catalogs); j++)
			lab_version_free(&line->parsed[j]);
		*line = script->lines.items[--script->lines.count];
	}
}

static void
configure(const char *conf)
{
	for (size_t i = 0; i < COUNT_OF(twins); i++) {
		if (!twins[i])
			twins[i] = lab_open("");
		twins[i]->whole = i;
		lab_configure(twins[i], conf);
		lab_server_forget_events(&twins[i]->server);
	}
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text =
		xasprintf("version TXT 2\n%.*s\n!0", (int)size, size ? (const char *)data : "");
	struct script script = {0};
	char *rest = text, *line;

	configure(confs[0]);
	for (int steps = 0; steps < 12 && (line = strsep(&rest, "\n"));) {
		steps += *line == '!' || *line == '?';
		if (*line == '!')
			offer((uint8_t)line[1] % COUNT_OF(catalogs), &script);
		else if (*line == '?')
			configure(confs[(uint8_t)line[1] % COUNT_OF(confs)]);
		else if (*line == '-')
			take_away(&script, line + 1);
		else if (*line)
			ARRAY_PUSH(&script.lines)->text = line;
	}
	configure("");
	REQUIRE(!twins[0]->server.zones.count);
	take_away(&script, "");
	ARRAY_FREE(&script.lines);
	free(text);
	return 0;
}
