#include "catz/parse/compile.h"

#include <string.h>

#include "catz/parse/property_cache.h"

static bool
key_name(struct bytes txt, bool join, struct dns_name *name)
{
	struct reader in = reader_of(txt);
	struct buf text = {0};

	do {
		struct bytes string = read_bytes(&in, read_u8(&in));

		buf_add(&text, string.data, string.len);
	} while (join && in.left);
	bool valid = !in.failed && !in.left && text.len && strlen(buf_text(&text)) == text.len &&
		dns_name_from_text(name, buf_text(&text));
	buf_free(&text);
	return valid;
}

const struct catz_key *
catz_compile_key(
	const struct catz_compilation *job, const struct catz_path *owner, struct bytes txt)
{
	const char *property = catz_property_name(job->property);
	const struct catz_key *key = NULL;
	struct dns_name name;
	struct buf shown = {0};

	catz_db_spend_on(job->lookup->db, txt.len);
	if (catz_db_exhausted(job->lookup->db))
		return NULL;
	if (key_name(txt, job->draft_00, &name))
		key = catz_policy_key(job->lookup->policy, &name);
	if (key && key->allowed)
		return key;
	catz_txt_print(txt, &shown);
	if (key)
		catz_warn(job->lookup, owner,
			"key %.300s of %s is ignored because of catalog-allow-key",
			buf_text(&shown), property);
	else
		catz_warn(job->lookup, owner,
			"key %.300s of %s is not found: what needs it is disabled",
			buf_text(&shown), property);
	buf_free(&shown);
	return NULL;
}

static void
compile(struct catz_lookup *lookup, enum catz_property property, const struct catz_source *source,
	struct buf *items)
{
	struct catz_entries entries;
	struct catz_compilation job = {lookup, property, source->draft_00, &entries, items};
	/* What reading finds was reported when the property was located. */
	struct catz_lookup quiet = catz_lookup_quiet(lookup);

	if (catz_property_read(&quiet, property, source, &entries) == CATZ_PRESENT) {
		if (catz_descriptors[property].kind == CATZ_SERVERS)
			catz_compile_servers(&job);
		else
			catz_compile_access(&job);
	}
	catz_entries_free(&entries);
}

void
catz_compile(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct buf *items)
{
	if (source->presence == CATZ_PRESENT)
		catz_property_cache_read(lookup, compile, property, source, items);
}
