#include "unit-tests/support/reference.h"

#include <stdio.h>
#include <string.h>

#define TEXT(...) text_of((char[REF_TEXT]){0}, __VA_ARGS__)

const char *const ref_properties[4] = {"primaries", "notify", "allow-query", "allow-transfer"};
static const char *const group_values[] = {"gold", "silver", "x", "y"}; /* lowest first */
static const char *const entry_labels[] = {"", "l0.", "l1."};

struct reading {
	const struct ref_version *version;
	const struct ref_policy *policy;
	bool broken;
	uint64_t footprint;
};

struct name {
	char text[REF_TEXT];
	bool lost, through_cname, ignored_alias;
};

struct property {
	bool present, unusable, closed;
	char items[48][REF_TEXT];
	size_t count;
};

PRINTF_LIKE(2, 3)
static char *
text_of(char *text, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(text, REF_TEXT, format, args);
	va_end(args);
	return text;
}

/* The data of the nth record of a type, or NULL. */
static const char *
nth(struct reading *state, const char *owner, const char *type, size_t n)
{
	for (size_t i = 0; i < state->version->count; i++) {
		const struct ref_record *record = &state->version->records[i];
		uint64_t hash = 0;

		if (strcmp(record->owner, owner) != 0 || strcmp(record->type, type) != 0 || n--)
			continue;
		for (const char *at = TEXT("%s %s %s", owner, type, record->data); *at; at++)
			hash = hash * 131 + (uint8_t)*at;
		state->footprint += hash;
		return record->data;
	}
	return NULL;
}

static bool
has_data(struct reading *state, const char *owner)
{
	return nth(state, owner, "A", 0) || nth(state, owner, "TXT", 0) ||
		nth(state, owner, "APL", 0) || nth(state, owner, "PTR", 0);
}

static bool
is_outside(const char *name)
{
	return name[strlen(name) - 1] == '.';
}

/* The highest DNAME above a name applies. */
static bool
apply_dname(struct reading *state, char *name)
{
	for (size_t at = strlen(name); at--;) {
		const char *target = name[at] == '.' ? nth(state, name + at + 1, "DNAME", 0) : NULL;

		if (target && !is_outside(target)) {
			text_of(name, "%s", TEXT("%.*s.%s", (int)at, name, target));
			return true;
		}
	}
	return false;
}

static struct name
resolve(struct reading *state, const char *text)
{
	struct name name = {0};

	text_of(name.text, "%s", text);
	for (int hops = 0; hops <= 16; hops++) {
		if (apply_dname(state, name.text))
			continue;
		const char *target = nth(state, name.text, "CNAME", 0);
		bool filled = has_data(state, name.text);

		if (!target || is_outside(target) || filled) {
			name.ignored_alias = target != NULL;
			name.lost = name.through_cname && !filled;
			return name;
		}
		text_of(name.text, "%s", target);
		name.through_cname = true;
	}
	name.lost = true;
	return name;
}

static const char *
single(struct reading *state, const char *owner, const char *type)
{
	struct name name = resolve(state, owner);

	if (name.lost)
		return NULL;
	state->broken |= nth(state, name.text, type, 1) != NULL;
	return nth(state, name.text, type, 0);
}

static void
read_servers(struct reading *state, const char *owner, struct property *property)
{
	const char *key = single(state, owner, "TXT"), *address;
	bool known = !key || strcmp(key, "k3") != 0 || state->policy->has_k3;

	for (size_t i = 0; known && (address = nth(state, owner, "A", i)); i++)
		text_of(property->items[property->count++], key ? "%s+%s" : "%s", address, key);
}

/* The test's APLs have one prefix each, and no two of them touch. */
static void
read_prefix(struct reading *state, const char *owner, struct property *property)
{
	const char *apl = nth(state, owner, "APL", 0);

	property->closed |= nth(state, owner, "APL", 1) != NULL;
	if (apl && !property->closed)
		text_of(property->items[property->count++], "%s", apl + strlen("1:"));
}

/* A DNAME that is ignored stands where the labelled entries would be looked for. */
static bool
has_ignored_dname(struct reading *state, const char *owner)
{
	char *below = TEXT("x.%s", owner);

	for (int hops = 0; hops <= 16 && apply_dname(state, below);)
		hops++;
	return nth(state, below + strlen("x."), "DNAME", 0) != NULL;
}

/* A fault at the property's own name hides its entries, and any fault in them. */
static bool
is_reachable(struct reading *state, const char *owner, bool transfer)
{
	struct name self = resolve(state, owner);

	return !self.lost && !resolve(state, TEXT("nothing.%s", owner)).lost &&
		!(transfer && (self.ignored_alias || has_ignored_dname(state, owner)));
}

/* place is empty for the apex, and else starts with a dot. */
static struct property
read_property(struct reading *state, size_t which, const char *place)
{
	const char *owner = TEXT("%s%s", ref_properties[which], place);
	struct property property = {0};
	bool reachable = is_reachable(state, owner, which == 3);

	property.unusable = !reachable;
	for (size_t i = 0; reachable && i < COUNT_OF(entry_labels); i++) {
		struct name name = resolve(state, TEXT("%s%s", entry_labels[i], owner));

		property.unusable |= name.lost || (which == 3 && name.ignored_alias);
		property.present |= !name.lost && has_data(state, name.text);
		if (!name.lost)
			(which < 2 ? read_servers : read_prefix)(state, name.text, &property);
	}
	property.present |= property.unusable;
	property.present &= !(which == 1 && state->policy->ignores_notify);
	if (property.unusable)
		property.count = 0;
	return property;
}

static int
compare_items(const void *a, const void *b)
{
	return strcmp(a, b);
}

static void
describe(size_t which, struct property *property, struct buf *out)
{
	if (!property->present || (which == 3 && !property->count))
		return;
	qsort(property->items, property->count, REF_TEXT, compare_items);
	buf_printf(out, "%s%s(", out->len ? " " : "", ref_properties[which]);
	for (size_t i = 0; i < property->count; i++)
		if (!i || strcmp(property->items[i - 1], property->items[i]) != 0)
			buf_printf(out, i ? " %s" : "%s", property->items[i]);
	buf_u8(out, ')');
}

static bool
is_in_group(struct reading *state, const char *place, const char *value)
{
	struct name name = resolve(state, TEXT("group%s", place));
	const char *txt;

	for (size_t i = 0; !name.lost && (txt = nth(state, name.text, "TXT", i)); i++)
		if (strcmp(txt, value) == 0)
			return !state->policy->ignores_group;
	return false;
}

static struct property
effective(struct reading *state, size_t which, const char *place)
{
	struct property winner = read_property(state, which, place);

	for (size_t i = 0; i < COUNT_OF(group_values); i++) {
		for (int g = 0; g < REF_GROUPS && is_in_group(state, place, group_values[i]); g++) {
			uint64_t footprint = state->footprint;
			const char *value = single(state, TEXT("g%d.groups", g), "TXT");

			state->footprint = footprint;
			if (!value || strcmp(value, group_values[i]) != 0)
				continue;
			struct property offered =
				read_property(state, which, TEXT(".g%d.groups", g));
			state->footprint += (i + 1) * offered.present;
			if (!winner.present)
				winner = offered;
		}
	}
	struct reading aside = *state;
	return winner.present ? winner : read_property(&aside, which, "");
}

static void
read_member(struct reading *state, int label, struct ref_member *members)
{
	const char *place = TEXT(".m%d.zones", label);
	struct buf text = {0};

	state->footprint = label;
	const char *zone = single(state, place + 1, "PTR");
	if (!zone)
		return;
	struct ref_member *member = &members[zone[1] - '0'];
	const char *coo = single(state, TEXT("coo%s", place), "PTR");
	bool gold = is_in_group(state, place, "gold"), silver = is_in_group(state, place, "silver");

	state->broken |= member->listed;
	*member = (struct ref_member){.listed = true, .label = label};
	if (coo && !state->policy->ignores_coo)
		text_of(member->coo, "%s", coo);
	if (gold != silver)
		buf_puts(&text, gold ? "gold" : "silver");
	for (size_t i = 0; i < COUNT_OF(ref_properties); i++) {
		struct property property = effective(state, i, place);

		describe(i, &property, &text);
	}
	snprintf(member->settings, sizeof(member->settings), "%s", buf_text(&text));
	member->footprint = state->footprint;
	buf_free(&text);
}

bool
ref_read(const struct ref_version *version, const struct ref_policy *policy,
	struct ref_member members[REF_ZONES])
{
	struct reading state = {.version = version, .policy = policy};
	const char *schema = single(&state, "version", "TXT"), *values[REF_GROUPS];

	memset(members, 0, REF_ZONES * sizeof(*members));
	for (size_t i = 0; i < COUNT_OF(ref_properties); i++)
		read_property(&state, i, "");
	for (int g = 0; g < REF_GROUPS; g++) {
		values[g] = single(&state, TEXT("g%d.groups", g), "TXT");
		for (int other = 0; values[g] && other < g; other++)
			state.broken |= values[other] && strcmp(values[other], values[g]) == 0;
		for (size_t i = 0; values[g] && i < COUNT_OF(ref_properties); i++)
			read_property(&state, i, TEXT(".g%d.groups", g));
	}
	for (int label = 0; label < REF_LABELS; label++)
		read_member(&state, label, members);
	return !state.broken && schema && strcmp(schema, "2") == 0;
}
