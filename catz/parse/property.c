#include "catz/parse/property.h"

#include "catz/parse/property_cache.h"

/* The draft's own comes first, and wins. */
static const struct spelling {
	const char *under; /* a label between the level and the property */
	bool old_name; /* the descriptor's old_name stands in place of its name */
	unsigned dialect;
	int version; /* 0 for any */
} spellings[] = {
	{NULL, false, 0, 0},
	{"ext", false, CATZ_DIALECT_BIND, 2},
	{"ext", true, CATZ_DIALECT_BIND, 2},
	{NULL, true, CATZ_DIALECT_BIND, 1},
	{"defaults", false, CATZ_DIALECT_DRAFT_00, 0},
};

static bool
applies(const struct catz_lookup *lookup, const struct spelling *spelling,
	enum catz_property property, enum catz_level level)
{
	const struct catz_descriptor *descriptor = &catz_descriptors[property];

	if ((spelling->dialect == CATZ_DIALECT_BIND && !descriptor->in_bind) ||
		(spelling->old_name && !descriptor->old_name))
		return false;
	if (spelling->version && spelling->version != (lookup->version_1 ? 1 : 2))
		return false;
	if (spelling->dialect == CATZ_DIALECT_DRAFT_00)
		return level == CATZ_AT_APEX;
	return !spelling->dialect || level != CATZ_AT_GROUP;
}

static bool
spell(const struct spelling *spelling, enum catz_property property, struct catz_cursor *name)
{
	return (!spelling->under || catz_path_descend(&name->path, catz_word(spelling->under))) &&
		catz_path_descend(&name->path,
			catz_word(spelling->old_name ? catz_descriptors[property].old_name
						     : catz_property_name(property)));
}

static void
read_presence(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct buf *result)
{
	struct catz_entries entries;

	buf_u8(result, catz_property_read(lookup, property, source, &entries));
	catz_entries_free(&entries);
}

static enum catz_presence
presence_of(
	struct catz_lookup *lookup, enum catz_property property, const struct catz_source *source)
{
	struct buf result = {0};

	if (!source->has_self && !source->has_below)
		return CATZ_ABSENT;
	catz_property_cache_read(lookup, read_presence, property, source, &result);
	enum catz_presence presence = result.data[0];
	buf_free(&result);
	return presence;
}

static bool
is_elsewhere(const struct catz_path *path, const struct catz_source *source)
{
	return !bytes_equal(catz_path_bytes(path), catz_path_bytes(&source->written));
}

static void
take_second_alias(const struct catz_node *node, struct catz_path *path)
{
	struct reader chain = reader_of(buf_bytes(&node->aliases));
	struct catz_path first;

	if (chain.left)
		catz_path_read(&chain, &first);
	if (chain.left)
		catz_path_read(&chain, path);
}

/* False if the aliases at the property's own name leave it unusable. */
static bool
resolve(struct catz_lookup *lookup, enum catz_property property, struct catz_cursor name,
	struct catz_source *source)
{
	struct dns_label child = {0};
	struct catz_node node;
	bool usable = catz_node_read(lookup, name, &node);
	bool ignored = node.ignored_alias;

	source->self = node.path;
	/* What is shared counts also while it is empty, so that filling it moves no member. */
	source->has_self = node.records.count > 0 || is_elsewhere(&node.path, source);
	if (usable && node.through_cname) {
		/* What a CNAME leads to has to mean something. */
		struct catz_lookup quiet = catz_lookup_quiet(lookup);

		usable = presence_of(&quiet, property, source) != CATZ_ABSENT;
		if (!usable)
			catz_warn(lookup, &node.path, "target of a CNAME has no record for %s",
				catz_property_name(property));
	}
	/* Pins may stand at any name of a chain, so it is kept from its second name on. */
	if (usable && catz_descriptors[property].has_pins)
		take_second_alias(&node, &source->self);
	catz_node_free(&node);
	source->below = name;
	if (!usable || !catz_follow_below(lookup, &source->below, &ignored))
		return false;
	source->has_below = is_elsewhere(&source->below.path, source) ||
		catz_next_child(lookup, &source->below.path, &child);
	return !(ignored && catz_descriptors[property].is_strict);
}

/* Whether there is a DNAME at the property's own name, or any name below it. */
static bool
is_attempted(struct catz_lookup *lookup, const struct catz_source *source)
{
	struct dns_label child = {0};

	return source->has_below &&
		(!bytes_equal(
			 catz_path_bytes(&source->self), catz_path_bytes(&source->below.path)) ||
			catz_next_child(lookup, &source->below.path, &child));
}

static void
inspect(struct catz_lookup *lookup, enum catz_property property, struct catz_cursor name,
	struct catz_source *source)
{
	*source = (struct catz_source){.presence = CATZ_PRESENT, .written = name.path};
	source->presence = resolve(lookup, property, name, source)
		? presence_of(lookup, property, source)
		: CATZ_UNUSABLE;
	/* Draft section 4.4.1. */
	if (catz_descriptors[property].is_strict && source->presence == CATZ_ABSENT &&
		is_attempted(lookup, source)) {
		catz_warn(lookup, &name.path,
			"%s holds nothing meaningful: all transfers are denied",
			catz_property_name(property));
		source->presence = CATZ_UNUSABLE;
	}
}

/* Records in a dialect that is off are worth one warning, and cannot break anything. */
static void
mention_dialect(struct catz_lookup *lookup, enum catz_property property, struct catz_cursor name,
	unsigned dialect)
{
	struct catz_lookup quiet = *lookup;
	struct catz_source source;

	quiet.faults = quiet.warnings = NULL;
	inspect(&quiet, property, name, &source);
	if (source.presence == CATZ_PRESENT)
		catz_warn(lookup, &name.path,
			"this spelling is ignored without catalog-dialect: %s",
			dialect == CATZ_DIALECT_BIND ? "bind" : "draft-00");
}

static bool
has_names_below(struct catz_lookup *lookup, struct catz_cursor parent, const char *label)
{
	struct catz_scan scan;
	bool ignored = false;
	struct catz_lookup quiet = *lookup;

	quiet.warnings = NULL;
	if (!catz_path_descend(&parent.path, catz_word(label)) ||
		!catz_follow_below(&quiet, &parent, &ignored))
		return true;
	catz_lookup_scan(lookup, &parent.path, &scan);
	return catz_scan_next(&scan);
}

void
catz_property_locate(struct catz_lookup *lookup, enum catz_property property, enum catz_level level,
	struct catz_cursor parent, struct catz_source *source)
{
	*source = (struct catz_source){0};
	for (size_t i = 0; i < COUNT_OF(spellings) && source->presence == CATZ_ABSENT; i++) {
		const struct spelling *spelling = &spellings[i];
		struct catz_cursor name = parent;

		if (!applies(lookup, spelling, property, level) ||
			!spell(spelling, property, &name))
			continue;
		if (spelling->under && !has_names_below(lookup, parent, spelling->under))
			continue;
		if (spelling->dialect & ~lookup->policy->dialects) {
			mention_dialect(lookup, property, name, spelling->dialect);
			continue;
		}
		inspect(lookup, property, name, source);
		source->draft_00 = spelling->dialect == CATZ_DIALECT_DRAFT_00;
	}
	if (source->presence != CATZ_ABSENT && lookup->policy->ignored[property]) {
		/* Draft section 2. */
		catz_warn(lookup, &source->written,
			"ignored because of catalog-ignore-property: %s",
			catz_property_name(property));
		source->presence = CATZ_ABSENT;
	}
}

bool
catz_source_within(const struct catz_source *source, const struct catz_path *parent)
{
	return source->presence == CATZ_PRESENT &&
		((source->has_self && catz_path_within(&source->self, parent)) ||
			(source->has_below && catz_path_within(&source->below.path, parent)));
}

void
catz_source_write(struct buf *out, const struct catz_source *source)
{
	buf_u8(out, source->presence);
	if (source->presence != CATZ_PRESENT)
		return;
	buf_u8(out, source->draft_00 | source->has_self << 1 | source->has_below << 2);
	if (source->has_self)
		catz_path_write(out, &source->self);
	if (source->has_below) {
		catz_path_write(out, &source->below.path);
		buf_u8(out, source->below.hops);
	}
}

void
catz_source_read(struct reader *in, struct catz_source *source)
{
	*source = (struct catz_source){.presence = read_u8(in)};
	if (source->presence != CATZ_PRESENT)
		return;
	uint8_t flags = read_u8(in);
	source->draft_00 = flags & 1;
	source->has_self = flags & 2;
	source->has_below = flags & 4;
	if (source->has_self)
		catz_path_read(in, &source->self);
	if (source->has_below) {
		catz_path_read(in, &source->below.path);
		source->below.hops = read_u8(in);
	}
}
