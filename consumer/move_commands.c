/* Sends the commands that take members to the patterns which have been chosen for them. */
#include <strings.h>

#include "consumer/applier_private.h"

/* The file must not get a version that the verifier is about to refuse. */
static bool
awaits_verifier(const struct applier *applier, const struct member *member)
{
	const struct config *config = configuration_config(applier->parts.configuration);
	const struct conf_option *enable = conf_find(config->conf, "verify", "enable");
	struct nsd_zone_status status;
	struct buf ignored = {0};
	bool awaits = enable && strcasecmp(conf_option_value(enable), "yes") == 0 &&
		nsd_zone_status(applier->parts.nsd->socket, &member->zone, &status, &ignored) &&
		status.committed && status.serving && status.committed_serial != status.serial;

	buf_free(&ignored);
	return awaits;
}

static bool
needs_last_write(const struct member *member)
{
	return member->needs_file && member->status.secondary;
}

/* Whether it is to get changezone now. With `may_wait`, it can get stuck instead. */
static bool
is_ready(struct applier *applier, struct member *member, bool may_wait)
{
	struct buf cause = {0};

	if (nsd_pattern_ref_equal(member->target, (struct nsd_pattern_ref){0}))
		return false;
	if (!may_wait || !member->is_ours || !needs_last_write(member) ||
		!awaits_verifier(applier, member))
		return true;
	buf_printf(&cause, "a transfer of %s awaits its verifier", DNS_TEXT(&member->zone));
	member_data_blame(applier, &cause);
	moves_get_stuck(member);
	return false;
}

/* With a pipeline the reloads must be held. Without, the two commands are chained. */
static bool
change_pattern(const char *socket, struct nsd_pipeline *pipeline, const struct member *member,
	struct buf *errors)
{
	const char *zone = DNS_TEXT(&member->zone);
	char *write = xasprintf("write %s", zone);
	char *change = xasprintf("changezone %s %s", zone, NSD_PATTERN_NAME(member->target));
	struct nsd_call calls[] = {{.command = write}, {.command = change}};
	bool writes = needs_last_write(member), done = true;

	if (pipeline && writes)
		nsd_pipeline_send(pipeline, "%s", write);
	if (pipeline)
		nsd_pipeline_send_checked(pipeline, "%s", change);
	else
		done = nsd_control_chain(socket, calls + !writes, 1 + writes, errors) &&
			nsd_call_is_ok(&calls[1], errors);
	buf_free(&calls[0].answer);
	buf_free(&calls[1].answer);
	free(write);
	free(change);
	return done;
}

/* A zone's last write shares a reload with its changezone, so no transfer is served between. */
bool
moves_send(struct applier *applier, struct members *members, bool again, struct buf *errors)
{
	struct nsd_link *nsd = applier->parts.nsd;
	struct nsd_pipeline pipeline = {.socket = nsd->socket, errors};
	bool may_hold = !nsd_link_has(nsd, NSD_NOTIFIES_THROUGH_MAIN), done = true;

	if (!publisher_send(applier->parts.publisher, NULL, again, errors))
		return false;
	bool holds = may_hold && nsd_link_hold_reloads(nsd);
	for (size_t i = 0; done && i < members->list.count; i++)
		done = !is_ready(applier, &members->list.items[i], !again) ||
			change_pattern(nsd->socket, holds ? &pipeline : NULL,
				&members->list.items[i], errors);
	done = nsd_pipeline_end(&pipeline) && done;
	if (may_hold)
		nsd_link_release_reloads(nsd);
	return done;
}
