#include "checkzone/version.h"

#include <ldns/ldns.h>
#include <search.h>

#include "nsd/zonefile.h"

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
checkzone_version_read(struct checkzone_version *version, const char *path,
	const struct dns_name *catalog, struct buf *errors)
{
	return nsd_zonefile_read(
		path, NULL, catalog, keep, &version->records, &version->serial, errors);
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

	if (record->type != LDNS_RR_TYPE_TXT || !string.len)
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
