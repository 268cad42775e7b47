#include "nsd/member_files.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "catz/db/db.h"
#include "util/file.h"

#define ARCHIVE_TIME "%Y%m%dT%H%M%SZ"
/* Leaves room in a file name for a hash and the endings. */
#define ARCHIVE_NAME_MAX 220
#define ROOM_TO_WRITE (1 << 20)

static char *
path_of(const char *zonefile, const struct dns_name *zone, struct buf *path)
{
	return nsd_zonefile_path(zonefile ? zonefile : "", zone, DNS_TEXT(zone), path);
}

const char *
nsd_ixfr_path(const char *file, size_t number, struct buf *path)
{
	path->len = 0;
	buf_printf(path, "%s.ixfr", file);
	if (number > 1)
		buf_printf(path, ".%zu", number);
	return buf_text(path);
}

/* Waiting does not mend a lack of rights, and would hold up all catalogs. Frees cause. */
static bool
pass_on(bool done, struct buf *cause, struct buf *errors)
{
	bool is_lasting = errno == EACCES || errno == EPERM || errno == EROFS;

	if (!done && is_lasting)
		log_error("%s; going on without that", buf_text(cause));
	else if (!done)
		buf_add(errors, cause->data, cause->len);
	buf_free(cause);
	return done || is_lasting;
}

/* FILE~ is what NSD was writing when it was killed. */
static bool
remove_companions(const char *file, struct buf *errors)
{
	struct buf path = {0};
	size_t count = 0;

	buf_printf(&path, "%s~", file);
	bool done = file_remove(buf_text(&path), errors);
	while (access(nsd_ixfr_path(file, count + 1, &path), F_OK) == 0)
		count++;
	/* From the last, so that an interruption leaves no gap to hide the rest. */
	for (; done && count; count--)
		done = file_remove(nsd_ixfr_path(file, count, &path), errors);
	buf_free(&path);
	return done;
}

/* One file for all zones is the operator's work, unless they have NSD transfer into it. */
static bool
is_template(const struct config *config, const char *zonefile)
{
	if (strchr(zonefile, '%'))
		return false;
	for (size_t i = 0; i < config->patterns.count; i++) {
		const struct nsd_pattern *pattern = &config->patterns.items[i];

		if (pattern->secondary && pattern->zonefile &&
			strcmp(pattern->zonefile, zonefile) == 0)
			return false;
	}
	return true;
}

bool
nsd_member_files_remove(const struct nsd_server_env *server_env, const char *zonefile,
	const struct dns_name *zone, struct buf *errors)
{
	struct buf path = {0}, cause = {0};
	bool done = !*path_of(zonefile, zone, &path) || is_template(server_env->config, zonefile) ||
		nsd_server_env_owns_file(server_env, buf_text(&path)) ||
		(file_remove(buf_text(&path), &cause) &&
			remove_companions(buf_text(&path), &cause));

	done = pass_on(done, &cause, errors);
	buf_free(&path);
	return done;
}

bool
nsd_member_file_has_room(const char *zonefile, const struct dns_name *zone, struct buf *errors)
{
	struct buf path = {0};
	bool has_room = file_has_room(path_of(zonefile, zone, &path), ROOM_TO_WRITE, errors);

	buf_free(&path);
	return has_room;
}

bool
nsd_member_same_file(const char *a, const char *b, const struct dns_name *zone)
{
	struct buf first = {0}, second = {0};
	bool same = strcmp(path_of(a, zone, &first), path_of(b, zone, &second)) == 0;

	buf_free(&first);
	buf_free(&second);
	return same;
}

bool
nsd_member_file_duplicate(const struct nsd_server_env *server_env, const char *from, const char *to,
	const struct dns_name *zone, bool replace, struct buf *errors)
{
	struct buf source = {0}, target = {0}, cause = {0};

	path_of(from, zone, &source);
	path_of(to, zone, &target);
	bool done = !source.len || !target.len ||
		bytes_equal(buf_bytes(&source), buf_bytes(&target)) ||
		is_template(server_env->config, from) || is_template(server_env->config, to) ||
		nsd_server_env_owns_file(server_env, buf_text(&source)) ||
		nsd_server_env_owns_file(server_env, buf_text(&target)) ||
		(!replace && access(buf_text(&target), F_OK) == 0) ||
		file_duplicate(buf_text(&source), buf_text(&target), replace ? errors : &cause);
	/* A secondary's only copy must arrive; a primary's directory may well be the operator's. */
	if (!replace)
		done = pass_on(done, &cause, errors);
	buf_free(&source);
	buf_free(&target);
	return done;
}

bool
nsd_archive_add(const struct nsd_server_env *server_env, const char *zonefile,
	const struct dns_name *zone, int64_t until, struct buf *errors)
{
	char name[DNS_NAME_TEXT_MAX], stamp[32] = "";
	struct buf source = {0}, target = {0};
	time_t moment = (time_t)until;
	struct tm parts;

	if (gmtime_r(&moment, &parts))
		strftime(stamp, sizeof(stamp), ARCHIVE_TIME, &parts);
	buf_printf(&target, "%s/archive/%s/%.*s", server_env->config->server.catalog_dir, stamp,
		ARCHIVE_NAME_MAX, dns_name_text(zone, name));
	if (strlen(name) > ARCHIVE_NAME_MAX)
		buf_printf(
			&target, "+%016" PRIx64, catz_hash(CATZ_HASH_START, dns_name_bytes(zone)));
	buf_puts(&target, ".zone");
	bool done = !*path_of(zonefile, zone, &source) ||
		file_duplicate(buf_text(&source), buf_text(&target), errors);
	buf_free(&source);
	buf_free(&target);
	return done;
}

int64_t
nsd_archive_purge(const char *catalog_dir, int64_t now, struct buf *errors)
{
	char *archive = xasprintf("%s/archive", catalog_dir);
	DIR *dir = opendir(archive);
	int64_t next = 0;

	for (const struct dirent *entry; dir && (entry = readdir(dir));) {
		struct tm parts = {0};
		const char *end = strptime(entry->d_name, ARCHIVE_TIME, &parts);

		if (!end || *end)
			continue;
		int64_t until = timegm(&parts);
		char *path = xasprintf("%s/%s", archive, entry->d_name);
		if (until > now)
			next = next && next < until ? next : until;
		else if (!errors->len)
			file_remove_tree(path, errors);
		free(path);
	}
	if (dir)
		closedir(dir);
	free(archive);
	return next;
}
