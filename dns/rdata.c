#include "dns/rdata.h"

/* An SOA record ends with REFRESH, RETRY, EXPIRE and MINIMUM. */
#define SOA_TIMERS_SIZE 16
#define OPTION_EXTENDED_ERROR 15

struct dns_apl_item
dns_apl_read(struct reader *rdata)
{
	uint16_t family = read_u16(rdata);
	uint8_t length = read_u8(rdata), flags = read_u8(rdata);

	return (struct dns_apl_item){family, length, flags >> 7, read_bytes(rdata, flags & 0x7f)};
}

void
dns_soa_timers(struct bytes rdata, uint32_t *refresh, uint32_t *expire)
{
	struct reader in = reader_of(rdata);

	if (rdata.len <= SOA_TIMERS_SIZE)
		return;
	read_bytes(&in, rdata.len - SOA_TIMERS_SIZE);
	*refresh = read_u32(&in);
	read_u32(&in);
	*expire = read_u32(&in);
}

bool
dns_opt_has_error(struct bytes rdata, uint16_t error)
{
	for (struct reader options = reader_of(rdata); options.left && !options.failed;) {
		uint16_t code = read_u16(&options);
		struct reader value = reader_of(read_bytes(&options, read_u16(&options)));

		if (code == OPTION_EXTENDED_ERROR && read_u16(&value) == error)
			return true;
	}
	return false;
}
