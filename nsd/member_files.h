/* A member's files. `zonefile` is a path with its % codes; NULL or "" stands for no file. */
#ifndef NSD_MEMBER_FILES_H
#define NSD_MEMBER_FILES_H

#include "nsd/server_env.h"

/* Where NSD keeps the differences of the zone in this file, numbered from 1. */
const char *nsd_ixfr_path(const char *file, size_t number, struct buf *path);

/*
 * Removes the zone file and what NSD keeps beside it. This and the next spare the operator's files.
 */
bool nsd_member_files_remove(const struct nsd_server_env *server_env, const char *zonefile,
	const struct dns_name *zone, struct buf *errors);
/* Gives the zone file a second name. With `replace` off, a file that is there already stays. */
bool nsd_member_file_duplicate(const struct nsd_server_env *server_env, const char *from,
	const char *to, const struct dns_name *zone, bool replace, struct buf *errors);
/* Whether the zone's file is the same under both. */
bool nsd_member_same_file(const char *a, const char *b, const struct dns_name *zone);
/* The path of the zone's file, or "". It is kept in `path`. */
char *nsd_member_path(const char *zonefile, const struct dns_name *zone, struct buf *path);
bool nsd_member_file_exists(const char *zonefile, const struct dns_name *zone);
/* False, with the cause and errno, if NSD could not write it: its disk is all but full, or it may
 * not. */
bool nsd_member_file_is_writable(
	const char *zonefile, const struct dns_name *zone, struct buf *errors);
/* Whether no other zone can have the path, or NSD has written the file for this one. */
bool nsd_member_file_is_its_own(const char *zonefile, const struct dns_name *zone);
/* Reads the serial from the start of a file. False unless NSD has written it. */
bool nsd_member_file_serial(const char *zonefile, const struct dns_name *zone, uint32_t *serial);
/* Gives the zone file a second name, whoever owns the first. False unless that then exists. */
bool nsd_member_file_copy(
	const char *from, const char *to, const struct dns_name *zone, struct buf *errors);
/* Removes just the zone file, whoever owns it. */
void nsd_member_file_unlink(const char *zonefile, const struct dns_name *zone);

/* Keeps the zone file in CATALOG-DIR/archive/, under the time at which it is to go. */
bool nsd_archive_add(const struct nsd_server_env *server_env, const char *zonefile,
	const struct dns_name *zone, int64_t until, struct buf *errors);
/* Removes what is due. Gives the time when the next is, or 0. */
int64_t nsd_archive_purge(const char *catalog_dir, int64_t now, struct buf *errors);

#endif
