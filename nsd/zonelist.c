#include "nsd/zonelist.h"

#include <errno.h>
#include <string.h>

#include "conf/config.h"
#include "nsd/control_protocol.h"
#include "util/file.h"

bool
nsd_zonelist_read(const char *path, struct buf *contents, struct buf *errors)
{
	return !path || file_read(path, contents) || errno == ENOENT ||
		file_error(errors, "read", path);
}

/* "add NAME PATTERN", or "cat NAME PATTERN MEMBER-ID". */
static void
split(struct nsd_listed_zone *zone)
{
	struct reader in = reader_of(zone->line);

	zone->has_member_id = nsd_line_starts(zone->line, "cat ");
	if (!zone->has_member_id && !nsd_line_starts(zone->line, "add "))
		return;
	read_bytes(&in, 4);
	const uint8_t *space = memchr(in.data, ' ', in.left);
	if (!space)
		return;
	struct bytes name = read_bytes(&in, space - in.data);
	read_u8(&in);
	space = zone->has_member_id ? memrchr(in.data, ' ', in.left) : NULL;
	size_t len = space ? (size_t)(space - in.data) : in.left;
	if (len >= sizeof(zone->pattern))
		return;
	memcpy(zone->pattern, in.data, len);
	zone->pattern[len] = '\0';
	zone->name = name;
	zone->is_ours = strncmp(zone->pattern, NSD_PATTERN_PREFIX, strlen(NSD_PATTERN_PREFIX)) == 0;
}

bool
nsd_zonelist_next(struct reader *contents, struct nsd_listed_zone *zone)
{
	do {
		while (contents->left && !*contents->data)
			read_u8(contents);
		if (!nsd_next_line(contents, &zone->line))
			return false;
		/* What a full disk has dropped leaves a hole, and the next line follows that. */
		const uint8_t *hole =
			zone->line.len ? memchr(zone->line.data, '\0', zone->line.len) : NULL;
		if (hole) {
			*contents = (struct reader){
				hole, contents->data + contents->left - hole, false};
			zone->line.len = hole - zone->line.data;
		}
	} while (!zone->line.len || nsd_line_starts(zone->line, "#") ||
		nsd_line_starts(zone->line, "del "));
	zone->name.len = 0;
	zone->pattern[0] = '\0';
	zone->is_ours = false;
	zone->unfinished = contents->data == zone->line.data + zone->line.len;
	split(zone);
	return true;
}
