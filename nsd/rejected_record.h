/* The records for which NSD drops a whole transfer. It logs neither their name nor the cause. */
#ifndef NSD_REJECTED_RECORD_H
#define NSD_REJECTED_RECORD_H

#include "dns/record.h"

/* NSD has room for so many fields in one record, and each prefix is a field. */
#define NSD_MAX_FIELDS 64

#define NSD_REJECTION_MAX (DNS_NAME_TEXT_MAX + 128)

/* If NSD is known to reject this record, writes a phrase that names it and its fault. */
bool nsd_rejects_record(const struct dns_record *record, char phrase[NSD_REJECTION_MAX]);

#endif
