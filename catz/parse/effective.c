#include "catz/parse/effective.h"

#include <inttypes.h>

#include "catz/lines.h"
#include "catz/parse/compile.h"
#include "catz/parse/group.h"

void
catz_effective_origin(struct catz_header *header, const struct catz_member *member,
	enum catz_property property, struct catz_origin *origin)
{
	struct catz_lookup quiet = catz_lookup_quiet(&header->lookup);
	struct reader groups = reader_of(buf_bytes(&member->groups));
	struct catz_cursor entry;

	*origin = (struct catz_origin){.level = CATZ_AT_MEMBER};
	if (member->has_sources && member->sources[property].presence != CATZ_ABSENT) {
		origin->source = member->sources[property];
		return;
	}
	origin->level = CATZ_AT_GROUP;
	while (groups.left) {
		origin->group = read_block(&groups);
		if (catz_group_find(header, origin->group, &entry))
			catz_property_locate(
				&quiet, property, CATZ_AT_GROUP, entry, &origin->source);
		if (origin->source.presence != CATZ_ABSENT)
			return;
	}
	origin->group = (struct bytes){0};
	origin->source = header->apex[property];
	origin->level = origin->source.presence == CATZ_ABSENT ? CATZ_AT_PATTERN : CATZ_AT_APEX;
}

static void
report_too_large(struct catz_lookup *lookup, const struct catz_path *owner, const char *what,
	const struct catz_lines *lines, const struct catz_line_rules *rules)
{
	struct buf advice = {0};
	uint64_t count = 0;

	for (size_t i = 0; i < COUNT_OF(lines->sizes.lists); i++)
		count += lines->sizes.lists[i].lines;
	if (rules->keys && lines->key_lines * 2 >= count)
		buf_printf(&advice, "; " CATZ_KEYLESS_ADVICE, rules->keys);
	catz_fault(lookup, owner,
		"%s makes a pattern of %" PRIu64 " lines and %" PRIu64
		" octets, more than the limit of %u octets%s",
		what, count, lines->octets, lookup->env->limits.pattern_octets, buf_text(&advice));
	buf_free(&advice);
}

/* Keys times members is quadratic, and the operator should hear of it long before the limit. */
static void
warn_of_many_keys(struct catz_lookup *lookup, const struct catz_settings *settings)
{
	struct catz_lines lines = {0};

	if (lookup->policy->keyless_access != CATZ_KEYLESS_DEFAULT ||
		lookup->policy->keys.count < CATZ_MANY_KEYS)
		return;
	catz_lines_make(&lines, settings,
		&(struct catz_line_rules){.adds_named_keys = true, .may_block = true});
	if (lines.keyless_grants && lines.named_keys.count)
		catz_warn(lookup, &(struct catz_path){0},
			"for each member with settings of its own, " CATZ_KEYLESS_ADVICE,
			lookup->policy->keys.count);
	catz_lines_free(&lines);
}

/* Sets lookup->lines. A property that makes the pattern too large is a fault, and is emptied. */
static void
measure(struct catz_header *header, const struct catz_member *member,
	struct catz_settings *settings)
{
	struct catz_lookup *lookup = &header->lookup;
	struct catz_line_rules rules = catz_line_rules_of(lookup->policy, settings->pattern);
	struct catz_lines lines = {0};
	struct catz_origin origin;

	catz_lines_make(&lines, settings, &rules);
	while (lines.octets > lookup->env->limits.pattern_octets) {
		enum catz_property largest = catz_lines_largest(&lines, settings);

		if (largest == CATZ_XFR_PROPERTIES ||
			lines.sizes.lists[largest].octets * COUNT_OF(lines.sizes.lists) * 2 <
				lines.octets) {
			report_too_large(lookup, &(struct catz_path){0},
				"the members' pattern in nsd.conf", &lines, &rules);
			break;
		}
		catz_effective_origin(header, member, largest, &origin);
		report_too_large(lookup, &origin.source.written, catz_property_name(largest),
			&lines, &rules);
		settings->properties[largest].items.len = 0;
		catz_lines_make(&lines, settings, &rules);
	}
	lookup->lines = lines.cost < UINT32_MAX ? lines.cost : UINT32_MAX;
	if (member->has_own)
		warn_of_many_keys(lookup, settings);
	catz_lines_free(&lines);
}

void
catz_effective_settings(
	struct catz_header *header, const struct catz_member *member, struct buf *out)
{
	struct catz_lookup *lookup = &header->lookup;
	struct catz_settings settings = {.catalog = lookup->catalog->name};
	struct buf items[CATZ_XFR_PROPERTIES] = {0};
	struct catz_origin origin;

	if (member->pattern.len)
		settings.pattern = buf_bytes(&member->pattern);
	else if (lookup->policy->member_pattern)
		settings.pattern = catz_word(lookup->policy->member_pattern);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		catz_effective_origin(header, member, i, &origin);
		catz_compile(lookup, i, &origin.source, &items[i]);
		settings.properties[i].set = origin.level != CATZ_AT_PATTERN ||
			(catz_descriptors[i].empty_if_absent && !lookup->policy->ignored[i]);
		settings.properties[i].items = buf_bytes(&items[i]);
	}
	settings.secondary = settings.properties[CATZ_PRIMARIES].set ||
		catz_catalog_is_secondary(lookup->catalog, buf_bytes(&member->pattern));
	if (lookup->env->pattern_edition)
		settings.edition =
			lookup->env->pattern_edition(lookup->env->context, settings.pattern);
	measure(header, member, &settings);
	catz_settings_write(out, &settings);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		buf_free(&items[i]);
}
