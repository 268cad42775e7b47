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

static struct catz_address
route(void *context, const struct catz_server *primary, const struct catz_address *source)
{
	(void)context, (void)source;
	REQUIRE(primary->tlsa.len);
	return (struct catz_address){CATZ_IP4, {127, 1, 0, 1}};
}

/* Whatever the catalog says, a profile is one clause. */
static void
check_patterns(const struct lab *lab)
{
	struct nsd_pattern_style style = {.setup = lab->setup, .relay_port = 5300, .route = route};
	struct buf text = {0}, errors = {0};
	struct catz_settings settings;

	for (size_t id = 0; id < lab->server.profiles.count; id++) {
		if (!lab->server.profiles.items[id].len)
			continue;
		REQUIRE(catz_settings_read(buf_bytes(&lab->server.profiles.items[id]), &settings));
		text.len = 0;
		nsd_pattern_print(&style, id, &settings, NULL, &text);
		struct conf *conf = conf_parse(buf_bytes(&text), "patterns", &errors);
		REQUIRE(conf && conf->clauses.count == 1);
		conf_free(conf);
	}
	buf_free(&text);
	buf_free(&errors);
}

static void
offer(struct lab *labs[2], const char *catalog, const char *const *lines, size_t count)
{
	struct lab_version version = {0};

	for (size_t i = 0; i < count; i++)
		lab_version_add(&version, catalog, lines[i]);
	REQUIRE(lab_offer(labs[0], catalog, &version) == lab_offer(labs[1], catalog, &version));
	for (const char *at = lab_notes(labs[0]); *at; at++)
		REQUIRE(*at == '\n' || (*at >= ' ' && *at <= '~'));
	/* What an update came to must be what a fresh reading gives. */
	struct catz_name name = lab_name(catalog);
	if (!lab_catalog(labs[1], catalog).policy_pending)
		lab_reread(labs[1], &name);
	lab_compare(labs[0], labs[1]);
	check_patterns(labs[0]);
	lab_version_free(&version);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text =
		xasprintf("version TXT 2\n%.*s\n!0", (int)size, size ? (const char *)data : "");
	struct lab *labs[2] = {lab_open(confs[0]), lab_open(confs[0])};
	ARRAY(const char *) lines = {0};
	char *rest = text, *line;

	labs[1]->whole = true;
	for (int steps = 0; steps < 12 && (line = strsep(&rest, "\n"));) {
		size_t choice = *line ? (uint8_t)line[1] : 0;

		steps += *line == '!' || *line == '?';
		if (*line == '!')
			offer(labs, catalogs[choice % COUNT_OF(catalogs)], lines.items,
				lines.count);
		for (size_t i = 0; *line == '?' && i < COUNT_OF(labs); i++)
			lab_configure(labs[i], confs[choice % COUNT_OF(confs)]);
		for (size_t i = lines.count; *line == '-' && i--;)
			if (strstr(lines.items[i], line + 1))
				lines.items[i] = lines.items[--lines.count];
		if (!strchr("!?-", *line))
			*ARRAY_PUSH(&lines) = line;
	}
	lab_close(labs[0]);
	lab_close(labs[1]);
	ARRAY_FREE(&lines);
	free(text);
	return 0;
}
