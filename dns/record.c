#include "dns/record.h"

size_t
dns_apl_count(struct bytes rdata)
{
	struct reader in = reader_of(rdata);
	size_t count = 0;

	for (; in.left; count++)
		read_bytes(&in, read_u32(&in) & 0x7f);
	return count;
}
