#include "producer/labels.h"

#include <inttypes.h>
#include <ldns/ldns.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "catz/path.h"
#include "catz/produce/inherited.h"
#include "nsd/control_protocol.h"
#include "nsd/zonefile.h"
#include "nsd/zonelist.h"
#include "producer/state.h"
#include "util/file.h"

/* The changes of which the zone list may show nothing any more. */
#define UNTRACED_CHANGES 60
#define STAMP "zone-list-stamp"
#define HANDED_BACK "handed-back"
#define OWN_PRODUCER "nsd-has-producer"

/* Changes whenever an NSD runs: it writes the zone list for a change, and its timers at its end. */
static void
make_stamp(const struct nsd_server *server, struct buf *stamp)
{
	const char *paths[] = {server->zonelistfile, server->xfrdfile};
	struct stat info;

	for (size_t i = 0; i < COUNT_OF(paths); i++)
		if (paths[i] && stat(paths[i], &info) == 0)
			buf_printf(stamp, "%jd %jd.%ld ", (intmax_t)info.st_size,
				(intmax_t)info.st_mtim.tv_sec, info.st_mtim.tv_nsec);
}

static bool
has_labels(const struct buf *list)
{
	return list->len && memmem(list->data, list->len, "\ncat ", strlen("\ncat ")) != NULL;
}

/* The part of a "cat" line from the space before its label. */
static struct bytes
label_part(const struct nsd_listed_zone *listed)
{
	const uint8_t *space = memrchr(listed->line.data, ' ', listed->line.len);

	return (struct bytes){space, listed->line.data + listed->line.len - space};
}

static void
add_label(struct produced_wishes *labels, struct produced_wish *wish, const struct dns_name *name)
{
	catz_label_set(&wish->label, (struct bytes){name->wire + 1, name->wire[0]});
	if (wish->label.len)
		produced_wishes_add(labels, wish);
}

static void
add_listed_labels(const struct buf *list, struct produced_wishes *labels)
{
	struct produced_wish wish = {0};
	struct nsd_listed_zone listed;
	struct dns_name label;

	for (struct reader in = reader_of(buf_bytes(list)); nsd_zonelist_next(&in, &listed);) {
		if (!listed.has_member_id || !nsd_name_in(listed.name, &wish.zone))
			continue;
		struct bytes part = label_part(&listed);

		if (nsd_name_in((struct bytes){part.data + 1, part.len - 1}, &label))
			add_label(labels, &wish, &label);
	}
}

/*
 * NSD stores no serial. Its own is the time of its start or last change, and runs ahead by one for
 * each further change within a second. Each line of the list stands for a change, and that of a
 * deleted zone for two. A larger allowance would close the way back for longer.
 */
static uint32_t
estimate_serial(const char *path, const struct buf *list)
{
	int64_t now = time(NULL);
	struct bytes line;
	struct stat info;
	int64_t serial = stat(path, &info) == 0 ? info.st_mtime + UNTRACED_CHANGES : now;

	for (struct reader in = reader_of(buf_bytes(list)); nsd_next_line(&in, &line);)
		serial += nsd_line_starts(line, "del ") ? 2 : nsd_line_starts(line, "cat ");
	return serial > now ? serial : now;
}

/* NSD's own producer leaves no labels if it had no members in the end. */
uint32_t
labels_read_zone_list(
	const struct nsd_server *server, struct store *store, struct produced_wishes *labels)
{
	struct buf list = {0}, stamp = {0};
	uint32_t serial = 0;

	make_stamp(server, &stamp);
	if (server->zonelistfile && !(store && state_has(store, STAMP, buf_bytes(&stamp))) &&
		file_read(server->zonelistfile, &list) &&
		(has_labels(&list) || !store || state_has(store, HANDED_BACK, catz_word("yes")))) {
		add_listed_labels(&list, labels);
		serial = estimate_serial(server->zonelistfile, &list);
	}
	buf_free(&list);
	buf_free(&stamp);
	return serial;
}

struct file_reading {
	const struct dns_name *catalog;
	bool is_last;
	struct produced_wishes *labels;
};

static bool
take_member(void *context, const struct dns_record *record)
{
	const struct file_reading *state = context;
	struct produced_wish wish = {0};
	struct dns_name member;

	if (state->is_last)
		wish.upstream = *state->catalog;
	catz_label_set(&wish.label, (struct bytes){record->owner.wire + 1, record->owner.wire[0]});
	if (record->type == LDNS_RR_TYPE_PTR && dns_name_from_wire(&wish.zone, record->rdata) &&
		produced_member_name(state->catalog, &wish.label, &member) &&
		dns_name_equal(&member, &record->owner))
		add_label(state->labels, &wish, &member);
	return true;
}

uint32_t
labels_read_zone_file(const struct nsd_server *server, const char *path,
	const struct dns_name *catalog, bool is_last, struct produced_wishes *labels)
{
	struct buf errors = {0};
	uint32_t serial = 0;

	if (!path || access(path, F_OK) != 0)
		return 0;
	if (nsd_zonefile_read(path, server->zonesdir, catalog, take_member,
		    &(struct file_reading){catalog, is_last, labels}, &serial, &errors))
		log_notice("catalog %s: going on from the labels and the serial in %s",
			DNS_TEXT(catalog), path);
	else
		log_lines(LOG_WARNING, buf_text(&errors));
	buf_free(&errors);
	return serial;
}

/* A crash leaves the copy behind. This allows for one change a second, and for a burst. */
uint32_t
labels_serial_since(const char *path, uint32_t serial)
{
	time_t now = time(NULL);
	struct stat info;

	if (!serial || stat(path, &info) != 0)
		return serial;
	return serial + UNTRACED_CHANGES + (now > info.st_mtime ? now - info.st_mtime : 0);
}

bool
labels_note_release(struct store *store, bool has_producer, struct buf *errors)
{
	return state_set(store, OWN_PRODUCER, catz_word(has_producer ? "yes" : "no"), errors);
}

static bool
replace_list(const char *path, const struct buf *list, struct buf *errors)
{
	struct stat info;

	return file_replace(path, buf_bytes(list),
		stat(path, &info) == 0 ? info.st_mode & 0777 : 0644, FILE_DURABLE, errors);
}

/* Writes the line with another verb, and without so many octets at its end. */
static void
copy_line(const struct nsd_listed_zone *listed, const char *verb, size_t cut, struct buf *out)
{
	buf_puts(out, verb);
	buf_add(out, listed->line.data + strlen(verb), listed->line.len - strlen(verb) - cut);
}

bool
labels_take_over(const struct nsd_server *server, struct buf *errors)
{
	struct buf old = {0}, new = {0};
	struct nsd_listed_zone listed;
	bool done = nsd_zonelist_read(server->zonelistfile, &old, errors);

	if (done && has_labels(&old)) {
		buf_puts(&new, NSD_ZONELIST_HEADER);
		for (struct reader in = reader_of(buf_bytes(&old));
			nsd_zonelist_next(&in, &listed);) {
			if (listed.has_member_id && listed.name.len)
				copy_line(&listed, "add", label_part(&listed).len, &new);
			else
				copy_line(&listed, "", 0, &new);
			buf_puts(&new, listed.unfinished ? "" : "\n");
		}
		done = replace_list(server->zonelistfile, &new, errors);
	}
	buf_free(&old);
	buf_free(&new);
	return done;
}

bool
labels_note_taken(struct store *store, struct buf *errors)
{
	return state_set(store, HANDED_BACK, catz_word("no"), errors);
}

/* Sets the entry's label, also if that is still to be published. */
static bool
find_member(struct catz_db *db, const struct produced_catalogs *catalogs,
	const struct nsd_listed_zone *listed, struct produced_entry *entry)
{
	struct produced_inherited inherited;
	struct dns_name zone;

	if (listed->is_ours || listed->unfinished || !nsd_name_in(listed->name, &zone))
		return false;
	bool inherits = produced_inherited_get(db, &zone, &inherited);

	for (size_t i = 0; !(inherits && inherited.binding) && i < catalogs->list.count; i++)
		if (catalogs->list.items[i].configured &&
			produced_entry_get(db, catalogs->list.items[i].id, &zone, entry) &&
			!entry->handover.to.len)
			return true;
	if (inherits)
		entry->label = inherited.label;
	return inherits;
}

static void
warn_of_early_serials(const struct produced_catalogs *catalogs)
{
	for (size_t i = 0; i < catalogs->list.count; i++) {
		const struct produced_catalog *catalog = &catalogs->list.items[i];
		int32_t ahead = (int32_t)(catalog->serial - (uint32_t)time(NULL));

		if (catalog->configured && ahead >= 0)
			log_notice("catalog %s: NSD's own producer would start with a lower serial "
				   "for the next %" PRId64 " seconds",
				DNS_TEXT(&catalog->name), (int64_t)ahead + 1);
	}
}

/* Gives whether any line has got a label. */
static bool
add_labels(struct catz_db *db, const struct buf *old, struct buf *new)
{
	struct produced_entry entry = {0};
	struct produced_catalogs catalogs;
	struct nsd_listed_zone listed;
	bool added = false;

	produced_catalogs_read(db, &catalogs);
	buf_puts(new, NSD_ZONELIST_HEADER);
	for (struct reader in = reader_of(buf_bytes(old)); nsd_zonelist_next(&in, &listed);) {
		bool is_member = find_member(db, &catalogs, &listed, &entry);

		copy_line(&listed, is_member ? "cat" : "", 0, new);
		if (is_member)
			buf_printf(new, " %s", DNS_LABEL_TEXT(&entry.label));
		buf_puts(new, listed.unfinished ? "" : "\n");
		added |= is_member;
	}
	if (added)
		warn_of_early_serials(&catalogs);
	produced_catalogs_free(&catalogs);
	produced_entry_free(&entry);
	return added;
}

bool
labels_hand_back(const struct nsd_server *server, struct store *store, struct buf *errors)
{
	struct buf old = {0}, new = {0}, stamp = {0};
	bool has_producer = state_has(store, OWN_PRODUCER, catz_word("yes"));
	bool done = !has_producer || nsd_zonelist_read(server->zonelistfile, &old, errors);

	/* Labels that are still there were never taken over. */
	if (has_producer && done && !has_labels(&old)) {
		struct catz_db *db = store_read(store);
		bool added = add_labels(db, &old, &new);

		done = store_abort(db, errors) &&
			(!added || replace_list(server->zonelistfile, &new, errors));
		make_stamp(server, &stamp);
		done = done && state_set(store, STAMP, buf_bytes(&stamp), errors) &&
			state_set(store, HANDED_BACK, catz_word("yes"), errors);
	}
	buf_free(&old);
	buf_free(&new);
	buf_free(&stamp);
	return done;
}
