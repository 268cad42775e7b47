#include "dns/record.h"

#include "dns/rdata.h"

size_t
dns_apl_count(struct bytes rdata)
{
	struct reader in = reader_of(rdata);
	size_t count = 0;

	for (; in.left; count++)
		dns_apl_read(&in);
	return count;
}
