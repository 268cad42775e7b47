#include "catz/settings.h"

void
catz_settings_write(struct buf *out, const struct catz_settings *settings)
{
	dns_name_write(out, &settings->catalog);
	buf_block(out, settings->pattern.data, settings->pattern.len);
	buf_u32(out, settings->edition);
	buf_u8(out, settings->secondary);
	for (size_t i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		struct bytes items = settings->properties[i].items;

		buf_u8(out, settings->properties[i].set);
		if (settings->properties[i].set)
			buf_block(out, items.data, items.len);
	}
}

bool
catz_settings_read(struct bytes written, struct catz_settings *settings)
{
	struct reader in = reader_of(written);

	*settings = (struct catz_settings){0};
	dns_name_read(&in, &settings->catalog);
	settings->pattern = read_block(&in);
	settings->edition = read_u32(&in);
	settings->secondary = read_u8(&in);
	for (size_t i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		settings->properties[i].set = read_u8(&in);
		if (settings->properties[i].set)
			settings->properties[i].items = read_block(&in);
	}
	return !in.failed && !in.left;
}

static void
write_address(struct buf *out, const struct dns_address *address)
{
	buf_u8(out, address->family);
	buf_add(out, address->octets, dns_family_bits(address->family) / 8);
}

static void
read_address(struct reader *in, struct dns_address *address)
{
	*address = (struct dns_address){.family = read_u8(in)};
	in->failed |= address->family != DNS_IP4 && address->family != DNS_IP6;
	read_into(in, address->octets, dns_family_bits(address->family) / 8);
}

void
catz_server_write(struct buf *out, const struct catz_server *server)
{
	write_address(out, &server->address);
	buf_u16(out, server->port);
	dns_name_write(out, &server->key);
	buf_u8(out, server->transport);
	if (server->transport == CATZ_CLEAR)
		return;
	dns_name_write(out, &server->tls_name);
	buf_block(out, server->tlsa.data, server->tlsa.len);
}

bool
catz_server_next(struct reader *items, struct catz_server *server)
{
	if (!items->left)
		return false;
	read_address(items, &server->address);
	server->port = read_u16(items);
	dns_name_read(items, &server->key);
	server->transport = read_u8(items);
	server->tls_name.len = 0;
	server->tlsa = (struct bytes){0};
	if (server->transport != CATZ_CLEAR) {
		dns_name_read(items, &server->tls_name);
		server->tlsa = read_block(items);
	}
	return !items->failed;
}

void
catz_grant_write(struct buf *out, const struct catz_grant *grant)
{
	write_address(out, &grant->prefix.address);
	buf_u8(out, grant->prefix.length);
	dns_name_write(out, &grant->key);
}

bool
catz_grant_next(struct reader *items, struct catz_grant *grant)
{
	if (!items->left)
		return false;
	read_address(items, &grant->prefix.address);
	grant->prefix.length = read_u8(items);
	dns_name_read(items, &grant->key);
	return !items->failed &&
		grant->prefix.length <= dns_family_bits(grant->prefix.address.family);
}

const char *
catz_transport_name(enum catz_transport transport)
{
	if (transport == CATZ_CLEAR)
		return "tcp";
	return transport == CATZ_DOT ? "dot" : "doq";
}
