#include "nsd/produced_text.h"

#include <ldns/ldns.h>
#include <string.h>

#include "catz/notes.h"
#include "conf/produced.h"
#include "nsd/pattern_text.h"

/* These meant nothing while the zone was a primary, and would now come between NSD and the feed. */
static bool
is_replaced(const struct conf_option *option)
{
	static const char *const names[] = {"zonefile", "allow-notify", "allow-axfr-fallback",
		"size-limit-xfr", "verify-zone", "multi-master-check", "multi-primary-check"};

	for (size_t i = 0; i < COUNT_OF(names); i++)
		if (conf_option_is(option, names[i]))
			return true;
	return false;
}

void
nsd_produced_print_options(const struct config *config, const struct nsd_pattern *catalog,
	const struct nsd_private_endpoints *endpoints, enum nsd_occasion occasion, struct buf *out)
{
	char *zonefile = config_produced_zonefile(&config->server);

	/* These come first, so that the operator's own choice wins. */
	buf_puts(out, "\tstore-ixfr: yes\n\tixfr-number: 64\n");
	for (size_t i = 0; i < catalog->options.count; i++)
		if (!is_replaced(catalog->options.items[i]))
			conf_print_option(catalog->options.items[i], out);
	/* Later, a reload or changezone would load the file over a newer version. */
	if (occasion == NSD_AT_START)
		nsd_print_line(out, "zonefile", zonefile, NULL);
	buf_printf(out, "\trequest-xfr: %s@%u " NSD_FEED_KEY "\n\tverify-zone: no\n",
		DNS_ADDRESS_TEXT(&endpoints->feed.address), endpoints->producer_port);
	free(zonefile);
}

struct printing {
	const struct dns_name *catalog;
	enum nsd_record_form form;
	struct buf *out;
};

static void
print_absolute(const struct dns_name *name, struct buf *out)
{
	char text[DNS_NAME_TEXT_MAX];

	buf_puts(out, dns_name_text(name, text));
	buf_puts(out, name->len > 1 ? "." : "");
}

static void
print_generic(const struct dns_record *record, struct buf *out)
{
	buf_printf(out, "TYPE%u \\# %zu ", record->type, record->rdata.len);
	for (size_t i = 0; i < record->rdata.len; i++) {
		buf_u8(out, "0123456789abcdef"[record->rdata.data[i] >> 4]);
		buf_u8(out, "0123456789abcdef"[record->rdata.data[i] & 15]);
	}
}

static bool
print_usual(const struct dns_record *record, struct buf *out)
{
	ldns_rr *parsed = ldns_rr_new();
	struct buf wire = {0};
	size_t at = 0;

	buf_u16(&wire, record->rdata.len);
	buf_add(&wire, record->rdata.data, record->rdata.len);
	ldns_rr_set_type(parsed, record->type);
	bool known = ldns_wire2rdf(parsed, wire.data, wire.len, &at) == LDNS_STATUS_OK &&
		ldns_rr_rd_count(parsed);
	char *type = known ? ldns_rr_type2str(record->type) : NULL;

	buf_puts(out, type ? type : "");
	for (size_t i = 0; type && i < ldns_rr_rd_count(parsed); i++) {
		char *field = ldns_rdf2str(ldns_rr_rdf(parsed, i));

		buf_printf(out, " %s", field ? field : "");
		/* ldns ends an APL item with a space. */
		out->len -= out->data[out->len - 1] == ' ';
		free(field);
	}
	free(type);
	ldns_rr_free(parsed);
	buf_free(&wire);
	return known;
}

void
nsd_produced_print_record(
	const struct dns_record *record, enum nsd_record_form form, struct buf *out)
{
	char text[DNS_NAME_TEXT_MAX];
	struct dns_name target;

	buf_puts(out, record->owner.len > 1 ? dns_name_text(&record->owner, text) : "@");
	buf_u8(out, ' ');
	if (record->type == LDNS_RR_TYPE_PTR && dns_name_from_wire(&target, record->rdata)) {
		buf_puts(out, "PTR ");
		print_absolute(&target, out);
	} else if (record->type == LDNS_RR_TYPE_TXT) {
		buf_puts(out, "TXT ");
		catz_txt_print(record->rdata, out);
	} else if ((form == NSD_FOR_NSD && record->type != LDNS_RR_TYPE_SOA &&
			   record->type != LDNS_RR_TYPE_NS) ||
		!print_usual(record, out)) {
		print_generic(record, out);
	}
}

static bool
print_record(void *context, const struct dns_record *record)
{
	const struct printing *state = context;
	struct dns_record relative = *record;

	relative.owner.len -= state->catalog->len - 1;
	relative.owner.wire[relative.owner.len - 1] = 0;
	nsd_produced_print_record(&relative, state->form, state->out);
	buf_u8(state->out, '\n');
	return true;
}

void
nsd_produced_print_zone(struct catz_db *db, const struct produced_catalog *catalog,
	enum nsd_record_form form, struct buf *out)
{
	struct printing state = {&catalog->name, form, out};
	struct buf room = {0};
	struct dns_record soa = produced_soa(&catalog->name, catalog->serial, &room);

	buf_puts(out, "$ORIGIN ");
	print_absolute(&catalog->name, out);
	buf_puts(out, "\n$TTL 0\n");
	print_record(&state, &soa);
	produced_catalog_records(db, catalog, print_record, &state);
	buf_free(&room);
}
