#include "catz/descriptor.h"

#include <ldns/ldns.h>

const struct catz_descriptor catz_descriptors[CATZ_PROPERTIES] = {
	/* Draft section 4.1. */
	[CATZ_PRIMARIES] = {.name = "primaries",
		.kind = CATZ_SERVERS,
		.types = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA, LDNS_RR_TYPE_TXT},
		.in_bind = true,
		.old_name = "masters",
		.option = "request-xfr",
		.has_pins = true,
		.when_empty = "there is no primary to ask"},
	/* Draft section 4.2. */
	[CATZ_NOTIFY] = {.name = "notify",
		.kind = CATZ_SERVERS,
		.types = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA, LDNS_RR_TYPE_TXT},
		.option = "notify",
		.when_empty = "nobody is notified"},
	/* Draft section 4.3. */
	[CATZ_ALLOW_QUERY] = {.name = "allow-query",
		.kind = CATZ_ACCESS_LIST,
		.types = {LDNS_RR_TYPE_APL, LDNS_RR_TYPE_TXT},
		.in_bind = true,
		.option = "allow-query",
		.open_without_option = true,
		.when_empty = "all queries are refused",
		.when_open = "anybody may query"},
	/* Draft section 4.4. */
	[CATZ_ALLOW_TRANSFER] = {.name = "allow-transfer",
		.kind = CATZ_ACCESS_LIST,
		.types = {LDNS_RR_TYPE_APL, LDNS_RR_TYPE_TXT},
		.in_bind = true,
		.option = "provide-xfr",
		.is_strict = true,
		.empty_if_absent = true,
		.when_empty = "all transfers are refused"},
	[CATZ_GROUPS] = {.name = "groups"},
	[CATZ_GROUP] = {.name = "group"},
	[CATZ_COO] = {.name = "coo"},
};

const char *
catz_property_name(enum catz_property property)
{
	return catz_descriptors[property].name;
}

bool
catz_property_has_type(enum catz_property property, uint16_t type)
{
	for (const uint16_t *known = catz_descriptors[property].types; *known; known++)
		if (*known == type)
			return true;
	return false;
}
