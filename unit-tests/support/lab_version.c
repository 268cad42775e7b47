#include "unit-tests/support/lab_version.h"

#include <ctype.h>
#include <ldns/ldns.h>
#include <string.h>

static int
compare_records(const void *a, const void *b)
{
	return bytes_compare(buf_bytes(a), buf_bytes(b));
}

/* Names get one case, as in a set they must; it is the one that catz/ does not use. */
static void
add_field(struct buf *out, const ldns_rdf *field)
{
	bool is_name = ldns_rdf_get_type(field) == LDNS_RDF_TYPE_DNAME;

	for (size_t i = 0; i < ldns_rdf_size(field); i++)
		buf_u8(out, is_name ? toupper(ldns_rdf_data(field)[i]) : ldns_rdf_data(field)[i]);
}

static bool
add_line(struct lab_version *version, const ldns_rdf *origin, const char *line)
{
	ldns_rr *rr = NULL;

	if (ldns_rr_new_frm_str(&rr, line, 0, origin, NULL) != LDNS_STATUS_OK)
		return false;
	bool fits = ldns_rdf_size(ldns_rr_owner(rr)) <= DNS_NAME_MAX;
	if (fits) {
		struct buf *out = ARRAY_PUSH(&version->records);

		buf_u8(out, ldns_rdf_size(ldns_rr_owner(rr)));
		add_field(out, ldns_rr_owner(rr));
		buf_u16(out, ldns_rr_get_type(rr));
		for (size_t i = 0; i < ldns_rr_rd_count(rr); i++)
			add_field(out, ldns_rr_rdf(rr, i));
	}
	ldns_rr_free(rr);
	return fits;
}

static void
drop_repeats(struct lab_version *version)
{
	struct buf *records = version->records.items;
	size_t kept = 0;

	ARRAY_SORT(&version->records, compare_records);
	for (size_t i = 0; i < version->records.count; i++) {
		if (kept && compare_records(&records[kept - 1], &records[i]) == 0)
			buf_free(&records[i]);
		else
			records[kept++] = records[i];
	}
	version->records.count = kept;
}

size_t
lab_version_add(struct lab_version *version, const char *origin, const char *text)
{
	ldns_rdf *name = ldns_dname_new_frm_str(origin);
	char *copy = xstrdup(text), *rest = copy, *line;
	size_t skipped = 0;

	while ((line = strsep(&rest, "|\n")))
		if (*(line += strspn(line, " ")))
			skipped += !add_line(version, name, line);
	drop_repeats(version);
	ldns_rdf_deep_free(name);
	free(copy);
	return skipped;
}

void
lab_version_merge(struct lab_version *to, const struct lab_version *from)
{
	for (size_t i = 0; i < from->records.count; i++)
		buf_add(ARRAY_PUSH(&to->records), from->records.items[i].data,
			from->records.items[i].len);
	drop_repeats(to);
}

bool
lab_version_each(const struct lab_version *version, const struct lab_version *others,
	dns_record_fn *take, void *context)
{
	for (size_t i = 0; i < version->records.count; i++) {
		struct reader in = reader_of(buf_bytes(&version->records.items[i]));
		struct dns_record record;

		if (others &&
			ARRAY_FIND(&others->records, &version->records.items[i], compare_records))
			continue;
		dns_name_read(&in, &record.owner);
		record.type = read_u16(&in);
		record.rdata = read_bytes(&in, in.left);
		if (!take(context, &record))
			return false;
	}
	return true;
}

void
lab_version_free(struct lab_version *version)
{
	for (size_t i = 0; i < version->records.count; i++)
		buf_free(&version->records.items[i]);
	ARRAY_FREE(&version->records);
}
