/* primaries and notify (draft sections 4.1 and 4.2). */
#include <string.h>

#include "catz/parse/compile.h"
#include "catz/parse/pin_mistakes.h"

enum tlsa_usage {
	PKIX_TA,
	PKIX_EE,
	DANE_TA,
	DANE_EE
};

static bool
read_address(struct catz_rr record, struct dns_address *address)
{
	static const uint8_t mapped[12] = {[10] = 0xff, [11] = 0xff};
	struct bytes octets = record.rdata;

	if (!(record.type == LDNS_RR_TYPE_A && octets.len == 4) &&
		!(record.type == LDNS_RR_TYPE_AAAA && octets.len == 16))
		return false;
	/* A mapped address reaches the IPv4 host, so it is evaluated as one. */
	if (bytes_start_with(octets, (struct bytes){mapped, sizeof(mapped)}))
		octets = (struct bytes){octets.data + sizeof(mapped), 4};
	*address = (struct dns_address){.family = octets.len == 4 ? DNS_IP4 : DNS_IP6};
	memcpy(address->octets, octets.data, octets.len);
	return true;
}

static const char *
address_fault(const struct catz_compilation *job, const struct catz_server *server)
{
	const struct catz_env *env = job->lookup->env;
	const struct dns_address *address = &server->address;
	bool ip4 = address->family == DNS_IP4;

	if (dns_address_is_unspecified(address))
		return "it is the unspecified address";
	if (ip4 ? address->octets[0] >> 4 == 0xe : address->octets[0] == 0xff)
		return "it is a multicast address";
	if (ip4 && memcmp(address->octets, "\xff\xff\xff\xff", 4) == 0)
		return "it is the broadcast address";
	if (!catz_policy_allows_address(job->lookup->policy, address))
		return "catalog-allow-address does not cover it";
	if (!env->refuses_address)
		return NULL;
	return env->refuses_address(env->context, job->property, address, server->port);
}

/* Writes the server once for each of the entry's addresses. */
static void
add_addresses(const struct catz_compilation *job, const struct catz_node *node,
	struct catz_server *server)
{
	for (size_t i = 0; i < node->records.count; i++) {
		if (!read_address(node->records.items[i], &server->address))
			continue;
		const char *fault = address_fault(job, server);

		if (fault) {
			catz_warn(job->lookup, &node->path, "address %s of %s is ignored: %s",
				DNS_ADDRESS_TEXT(&server->address),
				catz_property_name(job->property), fault);
			continue;
		}
		catz_server_write(job->items, server);
	}
}

/* RFC 6698 section 3: "_" and a decimal number without leading zeroes. 0 if it is not that. */
static uint16_t
port_of(const struct dns_label *label)
{
	uint32_t port = 0;

	if (label->len < 2 || label->len > 6 || label->octets[0] != '_' || label->octets[1] == '0')
		return 0;
	for (size_t i = 1; i < label->len; i++) {
		if (label->octets[i] < '0' || label->octets[i] > '9')
			return 0;
		port = port * 10 + (label->octets[i] - '0');
	}
	return port <= UINT16_MAX ? port : 0;
}

static bool
tlsa_usable(struct bytes rdata, bool has_name)
{
	if (rdata.len < 4 || rdata.data[1] > 1)
		return false;
	if (rdata.data[0] != DANE_EE && !(rdata.data[0] == DANE_TA && has_name))
		return false;
	uint8_t matching = rdata.data[2];
	return matching == 0 || (matching == 1 && rdata.len == 3 + 32) ||
		(matching == 2 && rdata.len == 3 + 64);
}

static int
compare_rdata(const void *a, const void *b)
{
	return bytes_compare(*(const struct bytes *)a, *(const struct bytes *)b);
}

static void
usable_tlsa(const struct catz_node *node, bool has_name, struct buf *out)
{
	ARRAY(struct bytes) usable = {0};

	for (size_t i = 0; i < node->records.count; i++)
		if (node->records.items[i].type == LDNS_RR_TYPE_TLSA &&
			tlsa_usable(node->records.items[i].rdata, has_name))
			*ARRAY_PUSH(&usable) = node->records.items[i].rdata;
	ARRAY_SORT(&usable, compare_rdata);
	for (size_t i = 0; i < usable.count; i++) {
		buf_u16(out, usable.items[i].len);
		buf_add(out, usable.items[i].data, usable.items[i].len);
	}
	ARRAY_FREE(&usable);
}

static bool
has_pkix_usage(const struct catz_node *node)
{
	for (size_t i = 0; i < node->records.count; i++) {
		struct catz_rr record = node->records.items[i];

		if (record.type == LDNS_RR_TYPE_TLSA && record.rdata.len &&
			record.rdata.data[0] <= PKIX_EE)
			return true;
	}
	return false;
}

static bool
add_pinned(const struct catz_compilation *job, const struct catz_entry *entry,
	const struct catz_pin *pin, struct catz_server server)
{
	struct bytes protocol = dns_label_bytes(&pin->protocol), name;
	struct buf tlsa = {0};

	server.port = port_of(&pin->port);
	server.transport = catz_label_is(protocol, "_tcp") ? CATZ_DOT : CATZ_DOQ;
	if (!server.port || (server.transport == CATZ_DOQ && !catz_label_is(protocol, "_quic"))) {
		catz_warn(job->lookup, &pin->node.path,
			"TLSA is not at _PORT._tcp or _PORT._quic, so it names no transport");
		return false;
	}
	if (catz_node_count(&pin->node, LDNS_RR_TYPE_PTR, &name) && name.len > 1)
		dns_name_from_wire(&server.tls_name, name);
	usable_tlsa(&pin->node, server.tls_name.len > 0, &tlsa);
	server.tlsa = buf_bytes(&tlsa);
	if (server.tlsa.len) {
		catz_check_pin(job->lookup, &pin->node, &server);
		add_addresses(job, &entry->node, &server);
	} else {
		catz_warn(job->lookup, &pin->node.path,
			"no usable TLSA record: usage 3, or usage 2 with a PTR, is needed, and a "
			"known selector and matching type");
	}
	buf_free(&tlsa);
	return server.tlsa.len > 0;
}

/* Draft section 4.1.2: with any TLSA, the primary is encrypted or not used at all. */
static void
add_encrypted(const struct catz_compilation *job, const struct catz_entry *entry,
	const struct catz_server *server)
{
	bool usable = false;

	for (size_t i = 0; i < entry->pins.count; i++) {
		if (has_pkix_usage(&entry->pins.items[i].node)) {
			catz_warn(job->lookup, &entry->pins.items[i].node.path,
				"TLSA usage 0 or 1 (PKIX) is unusable: the primary is disabled");
			return;
		}
	}
	for (size_t i = 0; i < entry->pins.count; i++)
		usable |= add_pinned(job, entry, &entry->pins.items[i], *server);
	if (!usable)
		catz_warn(job->lookup, &entry->node.path,
			"primary has TLSA records but no usable transport: it is disabled");
}

static void
add_entry(const struct catz_compilation *job, const struct catz_entry *entry)
{
	const struct catz_node *node = &entry->node;
	struct catz_server server = {.port = job->lookup->policy->port};
	struct bytes txt;

	if (catz_node_count(node, LDNS_RR_TYPE_TXT, &txt)) {
		const struct catz_key *key = catz_compile_key(job, &node->path, txt);

		if (!key)
			return;
		server.key = key->name;
	}
	if (!catz_node_count(node, LDNS_RR_TYPE_A, NULL) &&
		!catz_node_count(node, LDNS_RR_TYPE_AAAA, NULL)) {
		if (server.key.len)
			catz_warn(job->lookup, &node->path,
				"key of %s has no address at the same name, so it is not used",
				catz_property_name(job->property));
	} else if (entry->pins.count || entry->maybe_pinned) {
		add_encrypted(job, entry, &server);
	} else {
		add_addresses(job, node, &server);
	}
}

/* Each address gets its own copy of a pin, so a large one counts for several. */
static size_t
weight_of(const struct catz_pin *pin)
{
	size_t octets = 0;

	for (size_t i = 0; i < pin->node.records.count; i++)
		octets += pin->node.records.items[i].rdata.len;
	return 1 + octets / 1024;
}

/* Addresses times pins can be far more than the records that list them. */
static bool
within_limit(const struct catz_compilation *job)
{
	uint32_t limit = job->lookup->env->limits.property_items;
	size_t servers = 0;

	for (size_t i = 0; i < job->entries->list.count; i++) {
		const struct catz_entry *entry = &job->entries->list.items[i];

		for (size_t j = 0; j < entry->pins.count; j++)
			servers += weight_of(&entry->pins.items[j]) * entry->node.records.count;
		if (servers > limit) {
			catz_fault(job->lookup, &entry->node.path,
				"primaries comes to more than the limit of %u encrypted primaries",
				limit);
			return false;
		}
	}
	return true;
}

void
catz_compile_servers(const struct catz_compilation *job)
{
	if (!within_limit(job))
		return;
	for (size_t i = 0; i < job->entries->list.count; i++)
		add_entry(job, &job->entries->list.items[i]);
}
