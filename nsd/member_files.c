#include "nsd/member_files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "catz/db/db.h"
#include "nsd/control_protocol.h"
#include "util/file.h"

#define ARCHIVE_TIME "%Y%m%dT%H%M%SZ"
/* Leaves room in a file name for a hash and the endings. */
#define ARCHIVE_NAME_MAX 220
/* Octets that hold the SOA record and the comments before it. */
#define SOA_WITHIN 8192
#define WRITTEN_BY_NSD "; zone "
#define ROOM_TO_WRITE (1 << 20)

char *
nsd_member_path(const char *zonefile, const struct dns_name *zone, struct buf *path)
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
	bool done = !*nsd_member_path(zonefile, zone, &path) ||
		is_template(server_env->config, zonefile) ||
		nsd_server_env_owns_file(server_env, buf_text(&path)) ||
		(file_remove(buf_text(&path), &cause) &&
			remove_companions(buf_text(&path), &cause));

	done = pass_on(done, &cause, errors);
	buf_free(&path);
	return done;
}

bool
nsd_member_file_exists(const char *zonefile, const struct dns_name *zone)
{
	struct buf path = {0};
	bool exists = zonefile && access(nsd_member_path(zonefile, zone, &path), F_OK) == 0;

	buf_free(&path);
	return exists;
}

/* NSD writes FILE~, in directories that it makes if need be, and renames that. */
bool
nsd_member_file_is_writable(const char *zonefile, const struct dns_name *zone, struct buf *errors)
{
	struct buf buf = {0};
	const char *path = nsd_member_path(zonefile, zone, &buf);
	char *dir = xasprintf("%s~", path), *slash;
	bool writable = access(dir, F_OK) == 0 || errno != ENAMETOOLONG;

	while (writable && (slash = strrchr(dir, '/')) && slash != dir) {
		*slash = '\0';
		if (access(dir, W_OK) == 0)
			break;
		writable = errno == ENOENT;
	}
	writable = writable ? file_has_room(path, ROOM_TO_WRITE, errors)
			    : file_error(errors, "write", path);
	free(dir);
	buf_free(&buf);
	return writable;
}

/* Reads the start of a file. Gives what follows NSD's first words, or NULL if NSD has not written
 * it. */
static char *
read_head(const char *zonefile, const struct dns_name *zone, char head[SOA_WITHIN + 1])
{
	struct buf path = {0};
	int fd = open(nsd_member_path(zonefile, zone, &path), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	ssize_t len = fd < 0 ? 0 : read(fd, head, SOA_WITHIN);

	buf_free(&path);
	if (fd >= 0)
		close(fd);
	head[len > 0 ? len : 0] = '\0';
	return strncmp(head, WRITTEN_BY_NSD, strlen(WRITTEN_BY_NSD)) == 0
		? head + strlen(WRITTEN_BY_NSD)
		: NULL;
}

bool
nsd_member_file_is_its_own(const char *zonefile, const struct dns_name *zone)
{
	char head[SOA_WITHIN + 1];
	struct dns_name named;

	if (strstr(zonefile, "%s"))
		return true;
	const char *name = read_head(zonefile, zone, head);

	return name &&
		nsd_name_in((struct bytes){(const uint8_t *)name, strcspn(name, " ")}, &named) &&
		dns_name_equal(&named, zone);
}

bool
nsd_member_file_serial(const char *zonefile, const struct dns_name *zone, uint32_t *serial)
{
	char head[SOA_WITHIN + 1], *rest;
	char *soa = read_head(zonefile, zone, head) ? strstr(head, "\tSOA\t") : NULL;
	char *word = soa ? strtok_r(soa, " \t\n", &rest) : NULL;
	/* The serial follows two names, and perhaps a parenthesis. */
	for (int i = 0; word && (i < 3 || strcmp(word, "(") == 0); i++)
		word = strtok_r(NULL, " \t\n", &rest);
	if (!word)
		return false;
	*serial = strtoul(word, &rest, 10);
	return rest != word && !*rest;
}

bool
nsd_member_file_copy(
	const char *from, const char *to, const struct dns_name *zone, struct buf *errors)
{
	struct buf source = {0}, target = {0};
	bool done = file_duplicate(nsd_member_path(from, zone, &source),
			    nsd_member_path(to, zone, &target), errors) &&
		(access(buf_text(&target), F_OK) == 0 ||
			file_error(errors, "write", buf_text(&target)));

	buf_free(&source);
	buf_free(&target);
	return done;
}

void
nsd_member_file_unlink(const char *zonefile, const struct dns_name *zone)
{
	struct buf path = {0};

	unlink(nsd_member_path(zonefile, zone, &path));
	buf_free(&path);
}

bool
nsd_member_same_file(const char *a, const char *b, const struct dns_name *zone)
{
	struct buf first = {0}, second = {0};
	bool same =
		strcmp(nsd_member_path(a, zone, &first), nsd_member_path(b, zone, &second)) == 0;

	buf_free(&first);
	buf_free(&second);
	return same;
}

bool
nsd_member_file_duplicate(const struct nsd_server_env *server_env, const char *from, const char *to,
	const struct dns_name *zone, bool replace, struct buf *errors)
{
	struct buf source = {0}, target = {0}, cause = {0};

	nsd_member_path(from, zone, &source);
	nsd_member_path(to, zone, &target);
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
	bool done = !*nsd_member_path(zonefile, zone, &source) ||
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
