#include "catz/parse/effective.h"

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
	catz_settings_write(out, &settings);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		buf_free(&items[i]);
}
