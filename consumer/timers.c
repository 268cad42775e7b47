#include "consumer/timers.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "nsd/zone_states.h"

#define ZONE_LINE "zone: \tname: "

static bool
has_value(const char *line, const char *field)
{
	return strncmp(line, field, strlen(field)) == 0 && line[strlen(field)] != '0';
}

/*
 * A zone that was being refreshed, or was ever told to be, keeps its timer even if it has no data
 * now. It would not answer for hours.
 */
static void
refresh_interrupted(struct member_refresh *refresh, FILE *file)
{
	struct dns_name zone = {0};
	char *line = NULL;
	size_t size = 0;

	for (ssize_t len; (len = getline(&line, &size, file)) > 0;) {
		struct reader in = {(const uint8_t *)line, len - 1, false};

		if (strncmp(line, ZONE_LINE, strlen(ZONE_LINE)) == 0) {
			read_bytes(&in, strlen(ZONE_LINE));
			if (!nsd_name_in(read_bytes(&in, in.left), &zone))
				zone.len = 0;
		} else if (zone.len &&
			(has_value(line, "\tstate: ") ||
				has_value(line, "\tsoa_notify_acquired: "))) {
			member_refresh_request(refresh, &zone, false);
			zone.len = 0;
		}
	}
	free(line);
}

/* This xfrd asks for what follows the saved serial, not the one in the zone's file. */
static void
refresh_if_outdated(void *refresh, const struct dns_name *zone, const struct nsd_zone_state *state)
{
	const struct nsd_zone_status *status = &state->status;

	if (status->serving && status->committed && status->serial != status->committed_serial)
		member_refresh_request(refresh, zone, true);
}

/* xfrd saves them even when the main process has died, and then trusts zone files that are old. */
void
timers_drop_false(const struct launch *launch)
{
	const char *path = launch->config->server.xfrdfile;
	char *pid_file = xasprintf("%s/nsd.pid", launch->config->server.catalog_dir);
	/* A full disk may have had no room for that file. */
	bool crashed = access(pid_file, F_OK) == 0 || launch->lost_nsd;
	struct stat info;

	if (crashed && path && lstat(path, &info) == 0 && S_ISREG(info.st_mode))
		unlink(path);
	free(pid_file);
}

/* After a crash they would come back, also for a member that has been reset since. */
void
timers_retire(const char *path, const struct nsd_link *nsd, const struct catz_env *env,
	struct member_refresh *refresh)
{
	struct stat info;
	FILE *file =
		path && lstat(path, &info) == 0 && S_ISREG(info.st_mode) ? fopen(path, "re") : NULL;

	if (!file)
		return;
	/* Their files may be older than their timers say, and a NOTIFY may have been missed. */
	for (size_t i = 0; i < env->catalogs.count; i++)
		member_refresh_request(refresh, &env->catalogs.items[i].name, false);
	refresh_interrupted(refresh, file);
	if (nsd_link_has(nsd, NSD_TRUSTS_SAVED_SERIAL))
		nsd_zone_states_read(nsd->socket, NULL, refresh_if_outdated, refresh);
	fclose(file);
	unlink(path);
}
