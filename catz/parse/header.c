#include "catz/parse/header.h"

#include "catz/parse/mistakes.h"

/* RFC 9432 section 4.2.1. */
static void
read_version(struct catz_lookup *lookup)
{
	struct catz_cursor name = {0};
	struct catz_node node;
	struct buf shown = {0};
	struct bytes txt;

	catz_path_descend(&name.path, catz_word("version"));
	size_t count = catz_node_read(lookup, name, &node)
		? catz_node_count(&node, LDNS_RR_TYPE_TXT, &txt)
		: 0;
	if (count != 1) {
		catz_fault(lookup, &name.path,
			count ? "more than one version TXT record" : "no version TXT record");
	} else if (catz_label_is(txt, "\0011")) {
		lookup->version_1 = true;
		if (!(lookup->policy->dialects & CATZ_DIALECT_BIND))
			catz_fault(lookup, &name.path,
				"version is \"1\", not \"2\" (catalog-dialect: bind reads version "
				"1)");
	} else if (!catz_label_is(txt, "\0012")) {
		catz_txt_print(txt, &shown);
		catz_fault(lookup, &name.path, "version is %.100s, not \"2\"%s", buf_text(&shown),
			catz_txt_is_pasted(txt) ? ": it has " CATZ_PASTED : "");
	}
	buf_free(&shown);
	catz_node_free(&node);
}

/* An alias that goes nowhere must not pass for an empty collection. */
static void
find_root(struct catz_lookup *lookup, const char *label, struct catz_root *root)
{
	struct catz_path written = {0};
	bool ignored = false;

	catz_path_descend(&written, catz_word(label));
	root->parent = (struct catz_cursor){.path = written};
	root->usable = catz_follow_below(lookup, &root->parent, &ignored);
	if (!root->usable)
		catz_fault(lookup, &written, "the DNAME for %s leads nowhere", label);
}

void
catz_header_read(struct catz_header *header, struct catz_db *db, const struct catz_env *env,
	const struct catz_catalog *catalog, const struct catz_lookup *findings)
{
	struct catz_lookup *lookup = &header->lookup;

	*lookup = (struct catz_lookup){.db = db,
		.env = env,
		.catalog = catalog,
		.policy = catalog->configured->policy,
		.has_dnames = catalog->dnames > 0,
		.weight = 1};
	if (findings) {
		lookup->faults = findings->faults;
		lookup->warnings = findings->warnings;
		lookup->weight = findings->weight;
	}
	read_version(lookup);
	find_root(lookup, "zones", &header->zones);
	find_root(lookup, "groups", &header->groups);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		catz_property_locate(
			lookup, i, CATZ_AT_APEX, (struct catz_cursor){0}, &header->apex[i]);
}

static bool
same_root(const struct catz_root *a, const struct catz_root *b)
{
	return a->usable == b->usable && a->parent.hops == b->parent.hops &&
		bytes_equal(catz_path_bytes(&a->parent.path), catz_path_bytes(&b->parent.path));
}

bool
catz_header_same_layout(const struct catz_header *a, const struct catz_header *b)
{
	return a->lookup.version_1 == b->lookup.version_1 && same_root(&a->zones, &b->zones) &&
		same_root(&a->groups, &b->groups);
}

bool
catz_root_next(struct catz_header *header, const struct catz_root *root, struct dns_label *label)
{
	return root->usable && catz_next_child(&header->lookup, &root->parent.path, label);
}

bool
catz_root_entry(
	const struct catz_root *root, const struct dns_label *label, struct catz_cursor *entry)
{
	return root->usable && label->len &&
		catz_child(root->parent, dns_label_bytes(label), entry);
}
