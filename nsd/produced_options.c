#include "nsd/produced_options.h"

#include <ldns/ldns.h>
#include <string.h>

#include "catz/produce/records.h"
#include "nsd/zonefile_rdata.h"
#include "nsd/zonefile_syntax.h"
#include "store/update.h"

/* NSD rejects the whole transfer of a zone with a longer APL record. */
#define MAX_APL_PREFIXES 64
/* This leaves room for the types that are yet to be registered. */
#define FIRST_UNASSIGNED_TYPE 512
#define TYPE_TA 32768

static const struct dns_name root = {1, {0}};

/* nsd.conf keeps the backslash before a quote, which here begins or ends a string. */
static void
unquote(const char *value, struct buf *text)
{
	for (; *value; value++) {
		if (*value == '\\' && value[1] && *++value != '"')
			buf_u8(text, '\\');
		buf_u8(text, *value == '\r' ? ' ' : *value);
	}
}

/* Name servers pass the data of these types on without reading it (RFC 3597). */
static bool
is_unassigned(uint16_t type)
{
	return type >= FIRST_UNASSIGNED_TYPE && type != TYPE_TA && type != LDNS_RR_TYPE_DLV &&
		type != UINT16_MAX;
}

/* One record that NSD or a secondary cannot read fails the whole transfer, so few types will do. */
static const char *
type_fault(uint16_t type)
{
	if (!type)
		return "expected NAME TYPE RDATA, with a known type and no TTL or class";
	if (type == LDNS_RR_TYPE_SOA || type == LDNS_RR_TYPE_NS)
		return "nsd-catz makes the SOA and NS records of a catalog";
	if (type == LDNS_RR_TYPE_OPT || (type >= 128 && type <= LDNS_RR_TYPE_ANY))
		return "no zone can hold this type";
	if (!zonefile_rdata_matters(type) && type != LDNS_RR_TYPE_MX && type != LDNS_RR_TYPE_SRV &&
		!is_unassigned(type))
		return "nsd-catz cannot check this type: use A, AAAA, APL, CNAME, DNAME, MX, PTR, "
		       "SRV, TLSA, TXT, or a private one such as TYPE65280";
	return NULL;
}

/* Whether the data is in the generic form, for a type whose structure is then not checked. */
static bool
is_unchecked(uint16_t type, const struct zonefile_field *fields, size_t count)
{
	bool is_generic = false;

	for (size_t i = 0; i < count; i++)
		is_generic |= zonefile_field_is(fields[i], "\\#");
	return is_generic &&
		(type == LDNS_RR_TYPE_MX || type == LDNS_RR_TYPE_SRV || type == LDNS_RR_TYPE_TLSA ||
			(type == LDNS_RR_TYPE_APL && count > 2));
}

static const char *
read_fields(const struct zonefile_field *fields, size_t count, const struct dns_name *catalog,
	struct dns_record *record, struct buf *rdata)
{
	const char *fault = type_fault(record->type = count < 2 ? 0 : zonefile_type(fields[1]));

	if (fault)
		return fault;
	if (zonefile_is_absolute(fields[0]) || !zonefile_name(fields[0], &root, &record->owner))
		return "expected a relative name without a final dot, or @";
	if (is_unchecked(record->type, fields + 2, count - 2))
		return "write the data of this type in its usual form, without \\#";
	if ((fault = zonefile_rdata(record->type, fields + 2, count - 2, catalog, rdata)) ||
		(fault = zonefile_rdata_problem(
			 record->type, fields + 2, count - 2, buf_bytes(rdata))))
		return fault;
	if (record->type == LDNS_RR_TYPE_APL && dns_apl_count(buf_bytes(rdata)) > MAX_APL_PREFIXES)
		return "NSD takes at most 64 prefixes in one APL record: use labelled entries";
	if (!rdata->len && record->type != LDNS_RR_TYPE_APL &&
		(count < 3 || !zonefile_field_is(fields[2], "\\#")))
		return "expected data in the form \\# LENGTH HEX";
	return rdata->len > CONFIG_RDATA_MAX ? "the data is longer than 16000 octets" : NULL;
}

/* NSD takes records whose names differ only in case for one, and then fails on the difference. */
static void
lower_target(uint16_t type, struct buf *rdata)
{
	size_t at = type == LDNS_RR_TYPE_MX ? 2 : type == LDNS_RR_TYPE_SRV ? 6 : rdata->len;
	struct dns_name target;

	if (at < rdata->len &&
		dns_name_from_wire(&target, (struct bytes){rdata->data + at, rdata->len - at}))
		memcpy(rdata->data + at, target.wire, target.len);
}

/* Gives NULL, or what is wrong. The record borrows from rdata. */
static const char *
read_record(const struct conf_option *option, const struct dns_name *catalog,
	struct dns_record *record, struct buf *rdata)
{
	struct buf text = {0};

	unquote(conf_option_value(option), &text);
	struct zonefile_entry entry = {.next = buf_text(&text), .next_line = 1};
	const char *fault = zonefile_next_entry(&entry) ? entry.fault : type_fault(0);

	rdata->len = 0;
	if (!fault)
		fault = read_fields(entry.fields.items, entry.fields.count, catalog, record, rdata);
	if (!fault && zonefile_next_entry(&entry))
		fault = "expected one record";
	if (!fault)
		lower_target(record->type, rdata);
	record->rdata = buf_bytes(rdata);
	ARRAY_FREE(&entry.fields);
	buf_free(&text);
	return fault;
}

static void
add_records(const struct nsd_pattern *pattern, const struct dns_name *catalog, struct buf *out)
{
	struct dns_record record;
	struct buf rdata = {0};

	for (size_t i = 0; i < pattern->catalog_options.count; i++)
		if (conf_option_is(pattern->catalog_options.items[i], "catalog-record") &&
			!read_record(pattern->catalog_options.items[i], catalog, &record, &rdata))
			produced_property_write(out, &record);
	buf_free(&rdata);
}

void
nsd_produced_apex(
	const struct nsd_pattern *pattern, const struct dns_name *catalog, struct buf *properties)
{
	add_records(pattern, catalog, properties);
	produced_properties_sort(properties);
}

static void
add_group(struct buf *value, struct buf *properties)
{
	produced_property_write(properties,
		&(struct dns_record){
			{sizeof("\5group"), "\5group"}, LDNS_RR_TYPE_TXT, buf_bytes(value)});
	value->len = 0;
}

void
nsd_produced_member(
	const struct nsd_pattern *pattern, const struct dns_name *catalog, struct buf *properties)
{
	size_t name_len = strlen(pattern->name);
	struct buf value = {0};

	for (size_t i = 0; i < pattern->catalog_options.count; i++)
		if (conf_option_is(pattern->catalog_options.items[i], "catalog-group") &&
			config_group_value(pattern->catalog_options.items[i], &value))
			add_group(&value, properties);
	if (!config_catalog_option(pattern, "catalog-group") &&
		conf_clause_is(pattern->clause, "pattern") && name_len <= UINT8_MAX) {
		buf_u8(&value, name_len);
		buf_puts(&value, pattern->name);
		add_group(&value, properties);
	}
	/* The records of a catalog that another one lists are those of its own apex. */
	if (!config_produces(pattern))
		add_records(pattern, catalog, properties);
	produced_properties_sort(properties);
	buf_free(&value);
}

/* The apex, or a member that stands for all with the same records. */
struct sample {
	struct buf properties;
	const struct nsd_pattern *pattern;
	struct dns_name base;
};

struct trial {
	const struct dns_name *catalog;
	struct sample apex;
	ARRAY(struct sample) members;
	struct buf *errors;
};

/* Blames the last record at that name, or else the last one above or below it. Always false. */
static bool
blame(const struct trial *trial, const struct sample *sample, const struct dns_name *at,
	const char *fault)
{
	const struct nsd_pattern *pattern = sample->pattern;
	const struct conf_option *exact = NULL, *near = NULL, *last = NULL;
	struct dns_record record;
	struct dns_name owner;
	struct buf rdata = {0};

	for (size_t i = 0; i < pattern->catalog_options.count; i++) {
		const struct conf_option *option = pattern->catalog_options.items[i];

		if (!conf_option_is(option, "catalog-record"))
			continue;
		last = option;
		if (read_record(option, trial->catalog, &record, &rdata) ||
			!produced_name_below(&record.owner, &sample->base, &owner) ||
			dns_name_equal(&owner, at))
			exact = option;
		else if (dns_name_within(&owner, at) || dns_name_within(at, &owner))
			near = option;
	}
	buf_free(&rdata);
	last = exact ? exact : near ? near : last;
	if (last)
		conf_report(trial->errors, last->place, "error",
			"catalog-record: '%s' would break catalog %s: %s", conf_option_value(last),
			DNS_TEXT(trial->catalog), fault);
	else
		conf_report(trial->errors, pattern->clause->place, "error",
			"catalog %s would be broken: %s", DNS_TEXT(trial->catalog), fault);
	return false;
}

static bool
starts_below(const struct dns_name *relative, const char *label)
{
	struct dns_name parent;

	return dns_name_from_text(&parent, label) && dns_name_within(relative, &parent);
}

/* What stands under a label comes and goes with its zone, so it cannot be evaluated beforehand. */
static bool
can_reach_member(const struct dns_record *alias, const struct dns_name *catalog)
{
	struct dns_name target, zones;

	return dns_name_from_wire(&target, alias->rdata) &&
		produced_name_below(
			&(struct dns_name){sizeof("\5zones"), "\5zones"}, catalog, &zones) &&
		(dns_name_within(&target, &zones) ||
			(alias->type == LDNS_RR_TYPE_DNAME && dns_name_within(&zones, &target)));
}

/* The rules of RFC 1034 section 3.6.2 and RFC 6672 section 2.3, for which NSD refuses a zone. */
static const char *
alias_fault(const struct dns_record *alias, struct bytes properties)
{
	bool is_cname = alias->type == LDNS_RR_TYPE_CNAME;
	struct dns_record other;

	if (alias->owner.len == 1)
		return "a CNAME or DNAME cannot stand at @, which has other records at and below "
		       "it";
	for (struct reader in = reader_of(properties); produced_property_next(&in, &other);) {
		if (other.rdata.data == alias->rdata.data)
			continue;
		if (!dns_name_equal(&other.owner, &alias->owner)) {
			if (!is_cname && dns_name_within(&other.owner, &alias->owner))
				return "there are records below a DNAME";
		} else if (is_cname || other.type == alias->type) {
			return "a CNAME must be alone at its name, and a DNAME the only one";
		}
	}
	return NULL;
}

static bool
check_names(const struct trial *trial, const struct sample *sample)
{
	struct bytes properties = buf_bytes(&sample->properties);
	struct dns_name owner = sample->base;
	struct dns_record record;
	const char *fault = NULL;

	for (struct reader in = reader_of(properties);
		!fault && produced_property_next(&in, &record);) {
		if (!produced_name_below(&record.owner, &sample->base, &owner))
			fault = "a name would be longer than 255 octets";
		else if (sample == &trial->apex &&
			(starts_below(&record.owner, "zones") ||
				starts_below(&record.owner, "version")))
			fault = "nsd-catz makes the records at and below zones and version";
		else if (record.type == LDNS_RR_TYPE_CNAME || record.type == LDNS_RR_TYPE_DNAME)
			fault = can_reach_member(&record, trial->catalog)
				? "an alias must not lead to a member's label"
				: alias_fault(&record, properties);
	}
	return !fault || blame(trial, sample, &owner, fault);
}

static struct produced_entry
entry_of(const struct trial *trial, size_t index)
{
	struct produced_entry entry = {.label.len = PRODUCED_LABEL_LENGTH,
		.properties = buf_bytes(&trial->members.items[index].properties)};
	char *text = xasprintf("%0*zx.invalid", PRODUCED_LABEL_LENGTH, index);

	memcpy(entry.label.octets, text, PRODUCED_LABEL_LENGTH);
	dns_name_from_text(&entry.zone, text);
	free(text);
	return entry;
}

static bool
feed_samples(void *context, struct catz_update *update, struct buf *errors)
{
	const struct trial *trial = context;
	bool going = produced_apex_records(
		trial->catalog, buf_bytes(&trial->apex.properties), catz_update_add, update);

	(void)errors;
	for (size_t i = 0; going && i < trial->members.count; i++) {
		struct produced_entry entry = entry_of(trial, i);

		going = produced_entry_records(trial->catalog, &entry, catz_update_add, update);
	}
	return going;
}

static bool
evaluate(struct trial *trial, unsigned dialects)
{
	struct catz_policy policy = {.port = LDNS_PORT, .dialects = dialects};
	struct catz_configured catalog = {.name = *trial->catalog, .policy = &policy};
	struct catz_env env = {.catalogs = {&catalog, 1, 1}, .limits = CATZ_DEFAULT_LIMITS};
	struct store_update job = {.env = &env,
		.catalog = catalog.name,
		.kind = CATZ_WHOLE,
		.feed = feed_samples,
		.context = trial};
	struct catz_outcome outcome = {0};
	bool valid = store_open(NULL, &job.store, trial->errors) == STORE_OK &&
		store_update(&job, &outcome, trial->errors);

	if (valid && outcome.faults.list.count) {
		const struct catz_note *fault = outcome.faults.list.items[0];
		const struct sample *sample = &trial->apex;

		for (size_t i = 0; i < trial->members.count; i++)
			if (dns_name_within(&fault->owner, &trial->members.items[i].base))
				sample = &trial->members.items[i];
		valid = blame(trial, sample, &fault->owner, fault->text);
	}
	catz_outcome_free(&outcome);
	store_close(job.store);
	return valid;
}

/* A member with no more than its pattern's name for a group cannot break a catalog. */
static bool
needs_trial(const struct nsd_pattern *pattern)
{
	return config_catalog_option(pattern, "catalog-record") ||
		config_catalog_option(pattern, "catalog-group");
}

static void
add_sample(struct trial *trial, const struct nsd_pattern *pattern)
{
	struct sample sample = {.pattern = pattern};
	struct dns_name catalog;

	if (!needs_trial(pattern) || !config_listed_in(pattern, &catalog) ||
		!dns_name_equal(&catalog, trial->catalog))
		return;
	nsd_produced_member(pattern, trial->catalog, &sample.properties);
	*ARRAY_PUSH(&trial->members) = sample;
}

static int
compare_samples(const void *a, const void *b)
{
	return bytes_compare(buf_bytes(&((const struct sample *)a)->properties),
		buf_bytes(&((const struct sample *)b)->properties));
}

static void
find_samples(struct trial *trial, const struct config *config)
{
	size_t kept = 0;

	for (size_t i = 0; i < config->patterns.count; i++)
		add_sample(trial, &config->patterns.items[i]);
	for (size_t i = 0; i < config->zones.count; i++)
		add_sample(trial, &config->zones.items[i].pattern);
	ARRAY_SORT(&trial->members, compare_samples);
	for (size_t i = 0; i < trial->members.count; i++) {
		struct sample *samples = trial->members.items;

		if (kept && compare_samples(&samples[kept - 1], &samples[i]) == 0)
			buf_free(&samples[i].properties);
		else
			samples[kept++] = samples[i];
	}
	trial->members.count = kept;
}

bool
nsd_produced_check_catalog(const struct config *config, const struct nsd_pattern *pattern,
	const struct dns_name *catalog, struct buf *errors)
{
	struct trial trial = {catalog, {.pattern = pattern, .base = *catalog}, .errors = errors};
	/* The longest name that nsd-catz makes for a member. */
	bool valid =
		catalog->len + PRODUCED_LABEL_LENGTH + sizeof("group..zones.") <= DNS_NAME_MAX ||
		blame(&trial, &trial.apex, catalog, "its name leaves no room for members");

	nsd_produced_apex(pattern, catalog, &trial.apex.properties);
	find_samples(&trial, config);
	valid = valid && check_names(&trial, &trial.apex);
	for (size_t i = 0; valid && i < trial.members.count; i++) {
		struct produced_entry entry = entry_of(&trial, i);

		produced_member_name(catalog, &entry.label, &trial.members.items[i].base);
		valid = check_names(&trial, &trial.members.items[i]);
	}
	/* Records in a dialect are published for the consumers that read it. */
	valid = valid && evaluate(&trial, 0) && evaluate(&trial, CATZ_DIALECT_BIND) &&
		evaluate(&trial, CATZ_DIALECT_DRAFT_00);
	for (size_t i = 0; i < trial.members.count; i++)
		buf_free(&trial.members.items[i].properties);
	ARRAY_FREE(&trial.members);
	buf_free(&trial.apex.properties);
	return valid;
}

static bool
check_syntax(const struct conf *conf, struct buf *errors)
{
	size_t before = errors->len;
	struct dns_record record;
	struct buf rdata = {0};

	for (size_t i = 0; i < conf->clauses.count; i++)
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++) {
			const struct conf_option *option = &conf->clauses.items[i].options.items[j];
			const char *fault = conf_option_is(option, "catalog-record")
				? read_record(option, &root, &record, &rdata)
				: NULL;

			if (fault)
				conf_report(errors, option->place, "error", "%s: '%s': %s",
					option->name, conf_option_value(option), fault);
		}
	buf_free(&rdata);
	return errors->len == before;
}

struct catalog_names {
	ARRAY(struct dns_name) list;
};

/* A catalog that only addzone makes is checked again then, with its own name and records. */
static bool
check_named(const struct config *config, const struct nsd_pattern *pattern,
	struct catalog_names *checked, struct buf *errors)
{
	struct dns_name catalog;

	if (!needs_trial(pattern) || !config_listed_in(pattern, &catalog))
		return true;
	for (size_t i = 0; i < checked->list.count; i++)
		if (dns_name_equal(&checked->list.items[i], &catalog))
			return true;
	*ARRAY_PUSH(&checked->list) = catalog;
	return nsd_produced_check_catalog(
		config, &(struct nsd_pattern){.clause = pattern->clause}, &catalog, errors);
}

bool
nsd_produced_check(const struct config *config, struct buf *errors)
{
	const struct dns_name any_name = {sizeof("\7invalid"), "\7invalid"};
	bool valid = check_syntax(config->conf, errors);
	struct catalog_names checked = {0};

	for (size_t i = 0; valid && i < config->zones.count; i++) {
		const struct nsd_zone *zone = &config->zones.items[i];

		if (!config_produces(&zone->pattern))
			continue;
		*ARRAY_PUSH(&checked.list) = zone->name;
		valid = nsd_produced_check_catalog(config, &zone->pattern, &zone->name, errors);
	}
	for (size_t i = 0; valid && i < config->patterns.count; i++) {
		const struct nsd_pattern *pattern = &config->patterns.items[i];

		valid = (!config_produces(pattern) ||
				nsd_produced_check_catalog(config, pattern, &any_name, errors)) &&
			check_named(config, pattern, &checked, errors);
	}
	for (size_t i = 0; valid && i < config->zones.count; i++)
		valid = check_named(config, &config->zones.items[i].pattern, &checked, errors);
	ARRAY_FREE(&checked.list);
	return valid;
}
