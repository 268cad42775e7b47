#include "checkzone/version.h"

#include <ldns/ldns.h>
#include <search.h>

#include "catz/parse/mistakes.h"
#include "nsd/control_protocol.h"
#include "report/model.h"

#define NSD_MAX_APL_PREFIXES 64

static bool
keep(void *context, const struct dns_record *record)
{
	struct buf *records = context;

	dns_name_write(records, &record->owner);
	buf_u16(records, record->type);
	buf_block(records, record->rdata.data, record->rdata.len);
	return true;
}

static bool
each_record(const struct checkzone_version *version, dns_record_fn *take, void *context)
{
	struct dns_record record;

	for (struct reader in = reader_of(buf_bytes(&version->records)); in.left;) {
		dns_name_read(&in, &record.owner);
		record.type = read_u16(&in);
		record.rdata = read_block(&in);
		if (!take(context, &record))
			return false;
	}
	return true;
}

bool
checkzone_version_read(struct checkzone_version *version, const char *path, const char *directory,
	const struct dns_name *catalog, struct buf *errors)
{
	return nsd_zonefile_check(path, directory, catalog, keep, &version->records,
		&version->serial, &version->findings, errors);
}

void
checkzone_version_free(struct checkzone_version *version)
{
	buf_free(&version->records);
	buf_free(&version->findings.lines);
	buf_free(&version->findings.encoding);
}

bool
checkzone_version_feed(void *version, struct catz_update *update, struct buf *errors)
{
	(void)errors;
	return each_record(version, catz_update_add, update);
}

struct assuming {
	struct catz_policy *policy;
	void *seen; /* a million members may name one key */
};

static bool
assume_key(void *context, const struct dns_record *record)
{
	struct assuming *state = context;
	struct reader in = reader_of(record->rdata);
	struct bytes string = read_bytes(&in, read_u8(&in));
	struct catz_key key = {.allowed = true};

	if (record->type != LDNS_RR_TYPE_TXT || !string.len || catz_key_mistake(record->rdata))
		return true;
	char *text = xasprintf("%.*s", (int)string.len, string.data);
	if (dns_name_from_text(&key.name, text) && !tfind(&key, &state->seen, dns_name_compare)) {
		tsearch(xmemdup(&key, sizeof(key)), &state->seen, dns_name_compare);
		*ARRAY_PUSH(&state->policy->keys) = key;
	}
	free(text);
	return true;
}

void
checkzone_version_assume_keys(const struct checkzone_version *version, struct catz_policy *policy)
{
	struct assuming state = {.policy = policy};

	each_record(version, assume_key, &state);
	tdestroy(state.seen, free);
}

/* A name with a CNAME or a DNAME, beside or below which NSD allows little. */
struct alias {
	struct dns_name owner;
	uint16_t type;
	struct dns_name target;
};

struct aliases {
	ARRAY(struct alias) list;
	const struct dns_name *catalog;
	struct catz_notes *warnings;
};

static int
compare_aliases(const void *a, const void *b)
{
	int order = dns_name_compare(a, b);

	return order ? order : ((const struct alias *)a)->type - ((const struct alias *)b)->type;
}

static bool
gather_alias(void *context, const struct dns_record *record)
{
	struct aliases *aliases = context;

	if (record->type == LDNS_RR_TYPE_CNAME || record->type == LDNS_RR_TYPE_DNAME) {
		struct alias *alias = ARRAY_PUSH(&aliases->list);

		alias->owner = record->owner;
		alias->type = record->type;
		dns_name_from_wire(&alias->target, record->rdata);
	}
	return true;
}

static const struct alias *
find_alias(const struct aliases *aliases, const struct dns_name *owner, uint16_t type)
{
	struct alias wanted = {.owner = *owner, .type = type};

	return ARRAY_FIND(&aliases->list, &wanted, compare_aliases);
}

static bool
is_below_dname(const struct aliases *aliases, const struct dns_name *owner)
{
	struct dns_name above;

	for (size_t at = owner->wire[0] + 1U; at + aliases->catalog->len <= owner->len;
		at += owner->wire[at] + 1U)
		if (dns_name_from_wire(&above, (struct bytes){owner->wire + at, owner->len - at}) &&
			find_alias(aliases, &above, LDNS_RR_TYPE_DNAME))
			return true;
	return false;
}

/* RFC 2181 section 10.1 and RFC 6672 section 2.4. */
static bool
check_against_aliases(void *context, const struct dns_record *record)
{
	const struct aliases *aliases = context;
	const struct alias *same = find_alias(aliases, &record->owner, record->type);
	const char *what = NULL;
	struct dns_name target;

	if (same && dns_name_from_wire(&target, record->rdata) &&
		!dns_name_equal(&target, &same->target))
		what = "two CNAME or two DNAME records at one name";
	else if (record->type != LDNS_RR_TYPE_CNAME && record->type != LDNS_RR_TYPE_RRSIG &&
		record->type != LDNS_RR_TYPE_NSEC &&
		find_alias(aliases, &record->owner, LDNS_RR_TYPE_CNAME))
		what = "a CNAME beside other records";
	else if (is_below_dname(aliases, &record->owner))
		what = "a record below a DNAME";
	if (what)
		catz_notes_add(aliases->warnings, &record->owner, what,
			xasprintf("NSD refuses a zone file with %s", what), 0);
	return true;
}

static bool
check_apl(void *warnings, const struct dns_record *record)
{
	size_t prefixes = record->type == LDNS_RR_TYPE_APL ? dns_apl_count(record->rdata) : 0;

	if (prefixes > NSD_MAX_APL_PREFIXES)
		catz_notes_add(warnings, &record->owner, "APL",
			xasprintf("this APL record has %zu prefixes, and NSD rejects a zone with "
				  "more than %d in one record: split it over labelled entries",
				prefixes, NSD_MAX_APL_PREFIXES),
			0);
	return true;
}

void
checkzone_version_warn(const struct checkzone_version *version, const struct dns_name *catalog,
	struct catz_notes *warnings)
{
	struct aliases aliases = {.catalog = catalog, .warnings = warnings};
	struct bytes line;

	for (struct reader in = reader_of(buf_bytes(&version->findings.lines));
		nsd_next_line(&in, &line);) {
		struct buf text = {0};

		model_escape(line, &text);
		catz_notes_add(warnings, catalog, "line", buf_text(&text), 0);
	}
	each_record(version, check_apl, warnings);
	each_record(version, gather_alias, &aliases);
	ARRAY_SORT(&aliases.list, compare_aliases);
	if (aliases.list.count)
		each_record(version, check_against_aliases, &aliases);
	ARRAY_FREE(&aliases.list);
}
