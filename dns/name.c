#include "dns/name.h"

#include <ldns/ldns.h>
#include <string.h>

bool
dns_name_from_wire(struct dns_name *name, struct bytes wire)
{
	size_t at = 0;

	name->len = 0;
	if (wire.len > DNS_NAME_MAX)
		return false;
	while (at < wire.len && wire.data[at] != 0 && wire.data[at] <= DNS_LABEL_MAX)
		at += wire.data[at] + 1U;
	if (at + 1 != wire.len || wire.data[at] != 0)
		return false;
	/* Length octets are below 'A', so they pass unchanged. */
	for (size_t i = 0; i < wire.len; i++) {
		uint8_t octet = wire.data[i];

		name->wire[i] = octet >= 'A' && octet <= 'Z' ? octet + ('a' - 'A') : octet;
	}
	name->len = wire.len;
	return true;
}

bool
dns_name_from_text(struct dns_name *name, const char *text)
{
	ldns_rdf *parsed = ldns_dname_new_frm_str(text);
	bool valid = parsed &&
		dns_name_from_wire(
			name, (struct bytes){ldns_rdf_data(parsed), ldns_rdf_size(parsed)});

	ldns_rdf_deep_free(parsed);
	return valid;
}

static char *
escape_label(struct bytes label, char *out)
{
	for (size_t i = 0; i < label.len; i++) {
		uint8_t octet = label.data[i];

		if ((octet >= 'a' && octet <= 'z') || (octet >= '0' && octet <= '9') ||
			(octet >= 'A' && octet <= 'Z') || octet == '-' || octet == '_' ||
			octet == '*') {
			*out++ = (char)octet;
		} else if (octet == '.' || octet == '\\') {
			*out++ = '\\';
			*out++ = (char)octet;
		} else {
			out += snprintf(out, 5, "\\%03u", octet);
		}
	}
	*out = '\0';
	return out;
}

char *
dns_label_text(struct bytes label, char text[DNS_NAME_TEXT_MAX])
{
	escape_label(label, text);
	return text;
}

char *
dns_name_text(const struct dns_name *name, char text[DNS_NAME_TEXT_MAX])
{
	char *out = text;

	memcpy(text, name->len == 1 ? "." : "\0", 2);
	for (size_t at = 0; at + 1 < name->len; at += name->wire[at] + 1U) {
		if (at)
			*out++ = '.';
		out = escape_label((struct bytes){name->wire + at + 1, name->wire[at]}, out);
	}
	return text;
}

bool
dns_name_equal(const struct dns_name *a, const struct dns_name *b)
{
	return bytes_equal(dns_name_bytes(a), dns_name_bytes(b));
}

int
dns_name_compare(const void *a, const void *b)
{
	return bytes_compare(dns_name_bytes(a), dns_name_bytes(b));
}

bool
dns_name_within(const struct dns_name *name, const struct dns_name *parent)
{
	size_t at = 0;

	while (at + parent->len < name->len)
		at += name->wire[at] + 1U;
	return at + parent->len == name->len &&
		memcmp(name->wire + at, parent->wire, parent->len) == 0;
}

void
dns_name_write(struct buf *out, const struct dns_name *name)
{
	buf_u8(out, name->len);
	buf_add(out, name->wire, name->len);
}

void
dns_name_read(struct reader *in, struct dns_name *name)
{
	struct bytes wire = read_bytes(in, read_u8(in));

	if (!dns_name_from_wire(name, wire) && wire.len)
		in->failed = true;
}

void
dns_label_write(struct buf *out, const struct dns_label *label)
{
	buf_u8(out, label->len);
	buf_add(out, label->octets, label->len);
}

void
dns_label_read(struct reader *in, struct dns_label *label)
{
	label->len = read_u8(in);
	if (label->len > DNS_LABEL_MAX) {
		in->failed = true;
		label->len = 0;
	}
	read_into(in, label->octets, label->len);
}
