#include "catz/parse/pin_mistakes.h"

#include <openssl/asn1.h>
#include <openssl/err.h>
#include <openssl/sha.h>
#include <string.h>

#include "catz/parse/mistakes.h"

/* RFC 7218. */
enum {
	USAGE_DANE_TA = 2,
	USAGE_DANE_EE = 3,
	SELECTOR_KEY = 1,
	MATCH_FULL = 0,
	MATCH_SHA256 = 1,
	MATCH_SHA512 = 2
};

/* Takes one DER element with this tag from the front, and gives its contents. */
static struct reader
read_der(struct reader *in, int tag)
{
	const uint8_t *contents = in->data;
	int found = 0, class;
	long len = 0;

	/* The result has bit 0x80 for an error, and bit 1 for a length that DER forbids. */
	if (!in->left || ASN1_get_object(&contents, &len, &found, &class, (long)in->left) & 0x81 ||
		found != tag) {
		ERR_clear_error();
		*in = (struct reader){.failed = true};
		return *in;
	}
	read_bytes(in, contents - in->data);
	return reader_of(read_bytes(in, len));
}

/*
 * A public key is a sequence and a bit string, and a certificate has one more sequence (RFC 5280
 * section 4.1). Decoding them in full would take far longer than all else about a member.
 */
static bool
has_shape(struct bytes data, bool is_key)
{
	struct reader whole = reader_of(data), parts = read_der(&whole, V_ASN1_SEQUENCE);

	read_der(&parts, V_ASN1_SEQUENCE);
	if (!is_key)
		read_der(&parts, V_ASN1_SEQUENCE);
	read_der(&parts, V_ASN1_BIT_STRING);
	return !parts.failed && !parts.left && !whole.left;
}

/* That is what a pipeline of openssl commands prints when its first command fails. */
static bool
is_digest_of_nothing(struct bytes digest)
{
	/* The first octets of the SHA-256 and the SHA-512 of no input. */
	const char *start = digest.len == SHA256_DIGEST_LENGTH ? "\xe3\xb0\xc4\x42\x98\xfc\x1c\x14"
							       : "\xcf\x83\xe1\x35\x7e\xef\xb8\xbd";

	return bytes_start_with(digest, catz_word(start));
}

/* Why a record can never match, or NULL. */
static const char *
tlsa_mistake(struct bytes rdata, bool has_name)
{
	struct reader in = reader_of(rdata);
	uint8_t usage = read_u8(&in), selector = read_u8(&in), matching = read_u8(&in);
	struct bytes data = read_bytes(&in, in.left);

	if (in.failed || usage > USAGE_DANE_EE || selector > SELECTOR_KEY ||
		matching > MATCH_SHA512)
		return "its usage, selector or matching type is unknown";
	if (usage == USAGE_DANE_TA && !has_name)
		return "usage 2 needs a PTR record with the server's name";
	if (matching == MATCH_FULL && selector == SELECTOR_KEY)
		return has_shape(data, true)
			? NULL
			: "matching type 0 needs the whole public key, and the data is no key; a "
			  "SHA-256 digest has matching type 1";
	if (matching == MATCH_FULL)
		return has_shape(data, false)
			? NULL
			: "matching type 0 needs the whole certificate, and the data is no "
			  "certificate; a SHA-256 digest has matching type 1";
	if (data.len != (matching == MATCH_SHA256 ? SHA256_DIGEST_LENGTH : SHA512_DIGEST_LENGTH))
		return "the digest must have 32 octets for matching type 1, and 64 for type 2";
	return is_digest_of_nothing(data) ? "it is the digest of empty input" : NULL;
}

static void
check_tls_name(
	struct catz_lookup *lookup, const struct catz_path *owner, const struct dns_name *name)
{
	const char *text = DNS_TEXT(name);
	struct dns_address address;

	catz_check_target(lookup, owner, name, CATZ_TARGET_TLS_NAME);
	if (strchr(text, '*'))
		catz_warn(lookup, owner,
			"a wildcard is no TLS name: in place of %s, write a name that the "
			"certificate covers",
			text);
	else if (strchr(text, '\\') || dns_address_from_text(&address, text))
		catz_warn(lookup, owner,
			"%s is no TLS name: write a host name that the certificate covers", text);
}

void
catz_check_pin(
	struct catz_lookup *lookup, const struct catz_node *pin, const struct catz_server *server)
{
	/* RFC 7858 section 3.1 and RFC 9250 section 4.1.1. */
	if (server->port == LDNS_PORT)
		catz_warn(lookup, &pin->path, "%s may not use port 53: its usual port is 853",
			server->transport == CATZ_DOT ? "DoT" : "DoQ");
	for (size_t i = 0; i < pin->records.count; i++) {
		struct catz_rr record = pin->records.items[i];
		const char *mistake = record.type == LDNS_RR_TYPE_TLSA
			? tlsa_mistake(record.rdata, server->tls_name.len > 0)
			: NULL;

		if (mistake)
			catz_warn(lookup, &pin->path, "a TLSA record can never match: %s", mistake);
	}
	if (server->tls_name.len)
		check_tls_name(lookup, &pin->path, &server->tls_name);
}
