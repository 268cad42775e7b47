#include "catz/update/adopted.h"

#include "catz/settings.h"

static void
remove_denied(struct catz_batch *batch)
{
	const struct catz_policy *policy = batch->updated->configured->policy;
	struct catz_zone zone = {0};
	struct catz_scan scan;

	catz_scan_start(&scan, batch->db, CATZ_ZONES, (struct bytes){0});
	while (policy->member_rules.count && catz_scan_next(&scan) &&
		catz_zone_decode(batch->db, scan.row, &zone)) {
		if (catz_zone_claim(&zone, batch->updated->id) &&
			catz_policy_denial(policy, &zone.name)) {
			catz_zone_load(batch, &zone.name);
			catz_zone_resolve_owner(batch, NULL);
		}
	}
	catz_zone_free(&zone);
}

void
catz_adopted_evaluate(struct catz_batch *batch)
{
	if (!batch->updated->members)
		return;
	remove_denied(batch);
	catz_profiles_review(batch, batch->updated);
	catz_profiles_finish(batch, false);
}

/* A key that is only missing stays, since a reconfig may bring it back. */
static bool
is_forbidden(const struct catz_policy *policy, const struct dns_name *name)
{
	const struct catz_key *key = name->len ? catz_policy_key(policy, name) : NULL;

	return key && !key->allowed;
}

static void
narrow_servers(const struct catz_policy *policy, struct bytes items, struct buf *out)
{
	struct catz_server server;

	for (struct reader in = reader_of(items); catz_server_next(&in, &server);)
		if (catz_policy_allows_address(policy, &server.address) &&
			!is_forbidden(policy, &server.key))
			catz_server_write(out, &server);
}

static void
narrow_grants(const struct catz_policy *policy, struct bytes items, struct buf *out)
{
	struct catz_grant grant;

	for (struct reader in = reader_of(items); catz_grant_next(&in, &grant);)
		if (!is_forbidden(policy, &grant.key))
			catz_grant_write(out, &grant);
}

bool
catz_adopted_narrow(const struct catz_batch *batch, struct bytes written, struct buf *out)
{
	const struct catz_policy *policy = batch->updated->configured->policy;
	const struct catz_env *env = batch->env;
	struct buf items[CATZ_XFR_PROPERTIES] = {0};
	struct catz_settings settings;

	if (!catz_settings_read(written, &settings))
		return false;
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		if (catz_descriptors[i].kind == CATZ_SERVERS)
			narrow_servers(policy, settings.properties[i].items, &items[i]);
		else
			narrow_grants(policy, settings.properties[i].items, &items[i]);
		settings.properties[i].set |= catz_descriptors[i].empty_if_absent;
		settings.properties[i].set &= !policy->ignored[i];
		settings.properties[i].items = buf_bytes(&items[i]);
	}
	if (env->pattern_edition)
		settings.edition = env->pattern_edition(env->context, settings.pattern);
	catz_settings_write(out, &settings);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		buf_free(&items[i]);
	return true;
}
