#include "nsd/rejected_record.h"

#include <ldns/ldns.h>
#include <stdio.h>

#include "dns/rdata.h"

/* RFC 3123 section 4. */
static size_t
count_prefixes(struct reader *in)
{
	size_t count = 0;

	for (; in->left && !in->failed; count++)
		dns_apl_read(in);
	return count;
}

bool
nsd_rejects_record(const struct dns_record *record, char phrase[NSD_REJECTION_MAX])
{
	struct reader in = reader_of(record->rdata);
	const char *type = "APL";
	size_t prefixes = 0;

	if (record->type == LDNS_RR_TYPE_APL) {
		prefixes = count_prefixes(&in);
	} else if (record->type == LDNS_RR_TYPE_A || record->type == LDNS_RR_TYPE_AAAA) {
		type = record->type == LDNS_RR_TYPE_A ? "A" : "AAAA";
		read_bytes(&in, record->type == LDNS_RR_TYPE_A ? 4 : 16);
	} else {
		return false;
	}
	if (in.failed || in.left)
		snprintf(phrase, NSD_REJECTION_MAX, "the %s record at %s, which is malformed", type,
			DNS_TEXT(&record->owner));
	else if (prefixes > NSD_MAX_FIELDS)
		snprintf(phrase, NSD_REJECTION_MAX,
			"the APL record at %s, which has %zu prefixes where NSD takes %d",
			DNS_TEXT(&record->owner), prefixes, NSD_MAX_FIELDS);
	return in.failed || in.left || prefixes > NSD_MAX_FIELDS;
}
