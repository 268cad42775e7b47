#include "catz/parse/mistakes.h"

#include <ctype.h>
#include <string.h>

#include "catz/parse/near_miss.h"

/* The labels that have a meaning, besides the names of the properties. */
static const char *const other_words[] = {"zones", "version", "ext", "defaults", "masters"};
#define WORDS (CATZ_PROPERTIES + COUNT_OF(other_words))

static const char *
word_at(size_t index)
{
	return index < CATZ_PROPERTIES ? catz_property_name(index)
				       : other_words[index - CATZ_PROPERTIES];
}

static bool
is_ascii(struct bytes text)
{
	for (size_t i = 0; i < text.len; i++)
		if (!isascii(text.data[i]))
			return false;
	return true;
}

static size_t
count_labels(struct bytes labels)
{
	size_t count = 0;

	for (size_t at = 0; at < labels.len && labels.data[at]; at += labels.data[at] + 1U)
		count++;
	return count;
}

/* Whether a label is the word, but for its hyphen and for characters that cannot be seen. */
static bool
resembles(struct bytes label, const char *word)
{
	bool has_hyphen = strchr(word, '-') != NULL;

	for (size_t i = 0; i < label.len; i++) {
		word += *word == '-';
		if (!isascii(label.data[i]) ||
			(has_hyphen && (label.data[i] == '-' || label.data[i] == '_')))
			continue;
		if (!*word || label.data[i] != (uint8_t)*word++)
			return false;
	}
	return !*word;
}

/* The word that a label was meant to be, or NULL. Every label of a catalog comes by here. */
static const char *
misspelt_word(struct bytes label)
{
	if (!bytes_start_with(label, catz_word("allow")) && is_ascii(label))
		return NULL;
	for (size_t i = 0; i < WORDS; i++)
		if (resembles(label, word_at(i)))
			return catz_label_is(label, word_at(i)) ? NULL : word_at(i);
	return NULL;
}

static bool
is_word(struct bytes label)
{
	for (size_t i = 0; i < WORDS; i++)
		if (catz_label_is(label, word_at(i)))
			return true;
	return false;
}

/*
 * A whole name without its final dot gets the origin added, so the catalog's name stands in it
 * twice. Stores the name that was meant. A catalog's name of one label may well be a member's label
 * too, so that counts only directly below the apex.
 */
static bool
lacks_dot(const struct dns_name *catalog, struct bytes path, struct dns_name *meant)
{
	size_t labels = count_labels(dns_name_bytes(catalog));
	struct catz_path doubled, rest;

	if (!labels || path.len + 1 < catalog->len)
		return false;
	catz_path_from_name(&doubled, catalog, &(struct dns_name){1, {0}});
	for (size_t at = 0; at + doubled.len <= path.len; at += path.data[at] + 1U) {
		if (labels == 1 && (at || is_word(catz_path_label(path, 0))))
			return false;
		if (memcmp(path.data + at, doubled.octets, doubled.len) != 0)
			continue;
		rest.len = path.len - at - doubled.len;
		memcpy(rest.octets, path.data + at + doubled.len, rest.len);
		return catz_path_to_name(&rest, catalog, meant);
	}
	return false;
}

/* Gives the kind of mistake and its text, which the caller frees; or NULL. */
static const char *
owner_mistake(const struct dns_name *catalog, struct bytes path, char **text)
{
	static const char no_dot[] =
		"the record is ignored: its owner %s seems to lack the final dot";
	static const char misspelt[] =
		"the record is ignored: the label %s should be %s, in plain ASCII";
	/* An alias may lead to such a name, so the record need not be ignored. */
	static const char near_miss[] =
		"the label %s names no property, and may be a misspelling of %s";
	char shown[DNS_NAME_TEXT_MAX];
	struct dns_name meant;
	struct bytes label;
	const char *word;

	for (size_t at = 0; (label = catz_path_label(path, at)).len; at += label.len + 1) {
		if ((word = misspelt_word(label))) {
			*text = xasprintf(misspelt, dns_label_text(label, shown), word);
			return misspelt;
		}
	}
	if (lacks_dot(catalog, path, &meant)) {
		*text = xasprintf(no_dot, dns_name_text(&meant, shown));
		return no_dot;
	}
	if ((word = catz_near_miss(path, &label))) {
		*text = xasprintf(near_miss, dns_label_text(label, shown), word);
		return near_miss;
	}
	return NULL;
}

bool
catz_check_owner(const struct dns_name *catalog, struct bytes path, struct catz_notes *notes)
{
	char *text;
	const char *kind = owner_mistake(catalog, path, &text);
	struct catz_path owner;
	struct dns_name name;

	if (!kind)
		return false;
	owner.len = path.len;
	memcpy(owner.octets, path.data, owner.len);
	catz_path_to_name(&owner, catalog, &name);
	catz_notes_add(notes, &name, kind, text, 0);
	return true;
}

void
catz_check_alias(struct catz_lookup *lookup, const struct catz_path *owner, const char *type,
	const struct catz_path *target)
{
	struct dns_name meant;

	if (lacks_dot(&lookup->catalog->name, catz_path_bytes(target), &meant))
		catz_warn(lookup, owner, "the %s's target %s seems to lack the final dot", type,
			DNS_TEXT(&meant));
}

/* The origin is the catalog's name, or that and the labels up to `zones`. */
static bool
strip_origin(
	const struct dns_name *catalog, const struct dns_name *target, struct dns_name *written)
{
	struct catz_path path;

	if (catalog->len == 1 || !catz_path_from_name(&path, target, catalog))
		return false;
	struct bytes first = catz_path_label(catz_path_bytes(&path), 0);
	size_t len = path.len - (catz_label_is(first, "zones") ? first.len + 1 : 0);

	*written = *target;
	written->wire[len] = 0;
	written->len = len + 1;
	return len > 0;
}

void
catz_check_target(struct catz_lookup *lookup, const struct catz_path *owner,
	const struct dns_name *target, enum catz_target kind)
{
	static const char *const kinds[] = {[CATZ_TARGET_MEMBER] = "member",
		[CATZ_TARGET_CATALOG] = "new catalog",
		[CATZ_TARGET_TLS_NAME] = "TLS name"};
	const struct dns_name *catalog = &lookup->catalog->name;
	struct bytes wire = dns_name_bytes(target);
	struct dns_name written;

	/* The catalog "example" may well list a.example, and any catalog may hand over to its
	 * child. */
	if (strip_origin(catalog, target, &written) &&
		(count_labels(dns_name_bytes(&written)) > 1 ||
			(kind == CATZ_TARGET_MEMBER && count_labels(dns_name_bytes(catalog)) > 1)))
		catz_warn(lookup, owner, "the %s is %s: %s seems to lack the final dot",
			kinds[kind], DNS_TEXT(target), DNS_TEXT(&written));
	if (!is_ascii(wire))
		catz_warn(lookup, owner,
			"the %s %s is not ASCII: write an international name in its xn-- form, not "
			"in raw UTF-8, and retype pasted text",
			kinds[kind], DNS_TEXT(target));
	else if (memchr(wire.data, ':', wire.len) &&
		memmem(wire.data, wire.len, "://", strlen("://")))
		catz_warn(lookup, owner, "the %s %s is a URL, not a domain name", kinds[kind],
			DNS_TEXT(target));
}

static void
warn_of_type(struct catz_lookup *lookup, const struct catz_node *node, uint16_t found,
	const char *what, const char *needed)
{
	char *name = ldns_rr_type2str(found);

	catz_warn(lookup, &node->path, "the %s record is ignored: %s needs %s",
		name ? name : "other", what, needed);
	free(name);
}

void
catz_check_type(
	struct catz_lookup *lookup, const struct catz_node *node, uint16_t type, const char *what)
{
	if (node->records.count && !catz_node_count(node, type, NULL))
		warn_of_type(lookup, node, node->records.items[0].type, what,
			type == LDNS_RR_TYPE_PTR ? "a PTR record" : "a TXT record");
}

static bool
is_address_type(uint16_t type)
{
	return type == LDNS_RR_TYPE_A || type == LDNS_RR_TYPE_AAAA || type == LDNS_RR_TYPE_APL;
}

/* The type to complain of, or 0. Beside the right kind of address, the other may serve an alias. */
static uint16_t
wrong_type(enum catz_property property, const struct catz_node *node)
{
	uint16_t wrong = 0;

	for (size_t i = 0; i < node->records.count; i++) {
		uint16_t type = node->records.items[i].type;

		if (is_address_type(type) && catz_property_has_type(property, type))
			return 0;
		if (is_address_type(type) ||
			(!wrong && !catz_node_count(node, LDNS_RR_TYPE_TXT, NULL)))
			wrong = type;
	}
	return wrong;
}

/* The first string of TXT RDATA, as a C string. */
static char *
first_string(struct bytes txt, char text[UINT8_MAX + 1])
{
	struct reader in = reader_of(txt);
	uint8_t len = read_u8(&in);

	read_into(&in, text, len);
	text[len] = '\0';
	return text;
}

static void
check_key(struct catz_lookup *lookup, const struct catz_path *owner, struct bytes txt)
{
	const char *mistake = catz_key_mistake(txt);
	char text[UINT8_MAX + 1];
	struct buf shown = {0};
	struct dns_name name;

	if (!mistake ||
		(dns_name_from_text(&name, first_string(txt, text)) &&
			catz_policy_key(lookup->policy, &name)))
		return;
	catz_txt_print(txt, &shown);
	catz_warn(lookup, owner, "a TXT record names a TSIG key, but %.300s %s", buf_text(&shown),
		mistake);
	buf_free(&shown);
}

void
catz_check_entry(
	struct catz_lookup *lookup, enum catz_property property, const struct catz_entry *entry)
{
	const struct catz_descriptor *descriptor = &catz_descriptors[property];
	const struct catz_node *node = &entry->node;
	uint16_t wrong = wrong_type(property, node);

	/* A TLSA record that is out of place has a warning of its own. */
	if (wrong && !(descriptor->has_pins && catz_node_count(node, LDNS_RR_TYPE_TLSA, NULL)))
		warn_of_type(lookup, node, wrong, descriptor->name,
			descriptor->kind == CATZ_SERVERS ? "an A or AAAA record" : "an APL record");
	for (size_t i = 0; i < node->records.count && i < lookup->env->limits.property_items; i++)
		if (node->records.items[i].type == LDNS_RR_TYPE_TXT)
			check_key(lookup, &node->path, node->records.items[i].rdata);
}

void
catz_check_pin_type(struct catz_lookup *lookup, const struct catz_pin *pin)
{
	struct bytes protocol = dns_label_bytes(&pin->protocol);

	if (!pin->port.len ||
		!(catz_label_is(protocol, "_tcp") || catz_label_is(protocol, "_quic")))
		return;
	for (size_t i = 0; i < pin->node.records.count; i++) {
		if (pin->node.records.items[i].type != LDNS_RR_TYPE_PTR) {
			warn_of_type(lookup, &pin->node, pin->node.records.items[i].type,
				"an encrypted primary", "a TLSA record");
			return;
		}
	}
}

/* Whether the text starts with punctuation or a space that a word processor puts in, in UTF-8. */
static bool
starts_typographic(const uint8_t *text, size_t len)
{
	uint32_t code = 0;

	if (len >= 2 && text[0] == 0xc2)
		code = text[1];
	else if (len >= 3 && text[0] >> 4 == 0xe)
		code = (text[0] & 0xfU) << 12 | (text[1] & 0x3fU) << 6 | (text[2] & 0x3fU);
	/* No-break space, guillemets, soft hyphen; General Punctuation; minus, byte-order mark. */
	return code == 0xa0 || code == 0xab || code == 0xbb || code == 0xad ||
		(code >= 0x2000 && code <= 0x206f) || code == 0x2212 || code == 0xfeff;
}

bool
catz_txt_is_pasted(struct bytes txt)
{
	/* Quotes that a zone file does not know: those of ASCII, and the curly ones of
	 * Windows-1252. */
	static const char opening[] = "'`\x84\x91\x93", closing[] = "'`\x92\x93\x94";

	for (struct reader in = reader_of(txt); in.left;) {
		struct bytes string = read_bytes(&in, read_u8(&in));

		for (size_t i = 0; i < string.len; i++)
			if (starts_typographic(string.data + i, string.len - i))
				return true;
	}
	return txt.len > 2 && memchr(opening, txt.data[1], sizeof(opening) - 1) &&
		memchr(closing, txt.data[txt.len - 1], sizeof(closing) - 1);
}

void
catz_check_group_value(struct catz_lookup *lookup, const struct catz_path *owner, struct bytes txt)
{
	struct buf shown = {0};

	if (!catz_txt_is_pasted(txt))
		return;
	catz_txt_print(txt, &shown);
	catz_warn(lookup, owner,
		"group %.300s has " CATZ_PASTED ", which count as part of the value",
		buf_text(&shown));
	buf_free(&shown);
}

const char *
catz_key_mistake(struct bytes txt)
{
	char string[UINT8_MAX + 1];
	const char *text = first_string(txt, string);
	struct dns_prefix prefix;

	if (catz_txt_is_pasted(txt))
		return "has " CATZ_PASTED;
	/* It may be a whole list, and in the form of an APL record. */
	string[strcspn(string, " ,;@")] = '\0';
	text += *text == '!';
	if (dns_prefix_from_text(&prefix, text) ||
		((*text == '1' || *text == '2') && text[1] == ':' &&
			dns_prefix_from_text(&prefix, text + 2)))
		return "is an address, which belongs in an A, AAAA or APL record";
	return NULL;
}
