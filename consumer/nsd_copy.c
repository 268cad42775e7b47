#include "consumer/nsd_copy.h"

#include <dirent.h>
#include <ldns/ldns.h>
#include <string.h>
#include <unistd.h>

#include "nsd/zonefile.h"
#include "nsd/zonefile_apl.h"
#include "nsd/zonefile_refusal.h"
#include "util/clock.h"
#include "util/file.h"

/* A reload of NSD's may cut a connection, so the feed is tried again for so long. */
#define FEED_RETRY_MS 300
#define FIRST_PAUSE_MS 10

/* One attempt to fill a spool. */
struct copying {
	const struct versions *versions;
	const struct nsd_local_zone *zone;
	struct xfr_transfer *transfer;
	FILE *spool;
	const char *spool_path;
	struct buf *errors;
};

enum feed_outcome {
	FEED_DELIVERED,
	FEED_FAILED, /* the file would do no better */
	FEED_UNAVAILABLE
};

static const struct nsd_local_zone *
zone_of(const struct versions *versions, const struct dns_name *catalog)
{
	return nsd_server_env_zone(configuration_server(versions->configuration), catalog);
}

static const char *
zonesdir(const struct versions *versions)
{
	return configuration_config(versions->configuration)->server.zonesdir;
}

static bool
is_only_a_file(const struct nsd_local_zone *zone)
{
	return zone && zone->file && !zone->pattern->secondary;
}

static bool
needs_own_reader(const struct nsd_local_zone *zone, bool logs)
{
	struct buf text = {0};
	int first = is_only_a_file(zone) && file_read(zone->file, &text) && text.len ? text.data[0]
										     : EOF;
	bool is_marked = first == 0xef || first == 0xfe || first == 0xff;
	bool needs = is_marked || nsd_zonefile_may_be_misread(buf_bytes(&text));

	if (is_marked && logs)
		log_warning("catalog %s: NSD cannot serve %s, which has a byte-order mark or is "
			    "UTF-16; its members are taken from the file",
			DNS_TEXT(&zone->name), zone->file);
	buf_free(&text);
	return needs;
}

bool
nsd_copy_is_bypassed(const struct versions *versions, const struct dns_name *catalog)
{
	return needs_own_reader(zone_of(versions, catalog), false);
}

bool
nsd_copy_is_refused(
	const struct versions *versions, const struct dns_name *catalog, struct buf *reason)
{
	const struct nsd_local_zone *zone = zone_of(versions, catalog);

	return is_only_a_file(zone) &&
		nsd_zonefile_refusal(
			versions->programs, zonesdir(versions), catalog, zone->file, reason);
}

/*
 * The file bears the name as the operator has spelled it. Its differences mean nothing without it.
 */
void
nsd_copy_remove(const struct versions *versions, const struct dns_name *catalog)
{
	char *path = xasprintf("%s/" NSD_COPIES_DIR,
		configuration_config(versions->configuration)->server.catalog_dir);
	DIR *listing = opendir(path);
	struct dns_name name;

	for (const struct dirent *entry; listing && (entry = readdir(listing));) {
		size_t len = strlen(entry->d_name), ending = strlen(".zone");

		if (len > ending && strcmp(entry->d_name + len - ending, ".zone") == 0 &&
			nsd_name_in((struct bytes){(const uint8_t *)entry->d_name, len - ending},
				&name) &&
			dns_name_equal(&name, catalog))
			unlinkat(dirfd(listing), entry->d_name, 0);
	}
	if (listing)
		closedir(listing);
	free(path);
}

static bool
empty_spool(const struct copying *copying)
{
	return (fseek(copying->spool, 0, SEEK_SET) == 0 &&
		       ftruncate(fileno(copying->spool), 0) == 0) ||
		file_error(copying->errors, "write", copying->spool_path);
}

/* The serial is known only at the end, so the first record is written twice. */
static bool
read_file(const struct copying *copying)
{
	struct xfr_transfer *transfer = copying->transfer;
	const struct dns_name *zone = &copying->zone->name;
	struct buf *errors = copying->errors;
	size_t errors_before = errors->len;
	FILE *spool = copying->spool;

	*transfer = (struct xfr_transfer){.zone = *zone, .kind = XFR_WHOLE};
	if (!feed_spool_soa(spool, zone, 0) ||
		!nsd_zonefile_read(copying->zone->file, zonesdir(copying->versions), zone,
			feed_spool_record, spool, &transfer->serial, errors) ||
		!feed_spool_soa(spool, zone, transfer->serial) || fseek(spool, 0, SEEK_SET) != 0 ||
		!feed_spool_soa(spool, zone, transfer->serial) || fflush(spool) != 0)
		return errors->len == errors_before &&
			file_error(errors, "write", copying->spool_path);
	return true;
}

static enum feed_outcome
try_feed(const struct copying *copying, struct xfr_diagnosis *diagnosis)
{
	struct xfr_transfer *transfer = copying->transfer;
	const struct xfr_transfer request = *transfer;
	int64_t deadline = clock_ms() + FEED_RETRY_MS;

	for (int pause = FIRST_PAUSE_MS;; pause *= 2) {
		if (feed_fetch(&copying->versions->nsd->feed, transfer, copying->spool, diagnosis))
			return FEED_DELIVERED;
		/* NSD turns down all transfers in the clear under tls-auth-xfr-only. */
		if (transfer->rcode == LDNS_RCODE_REFUSED)
			return FEED_UNAVAILABLE;
		if (transfer->fault || ferror(copying->spool)) {
			buf_printf(copying->errors, "the transfer from NSD failed: %s",
				diagnosis->text);
			return FEED_FAILED;
		}
		if (!empty_spool(copying))
			return FEED_FAILED;
		if (clock_ms() > deadline)
			return FEED_UNAVAILABLE;
		clock_sleep(pause);
		*transfer = request;
	}
}

/* NSD only logs a write that fails, and it may write a version that its verifier then refuses. */
static bool
write_and_read(const struct copying *copying)
{
	struct nsd_link *nsd = copying->versions->nsd;
	const struct nsd_local_zone *zone = copying->zone;
	struct buf *errors = copying->errors;
	struct nsd_zone_status status;

	if (!file_has_room(zone->file, 1, errors) ||
		!nsd_send(nsd->socket, errors, "write %s", DNS_TEXT(&zone->name)) ||
		!nsd_link_barrier(nsd, NSD_SERVED, errors) || !read_file(copying) ||
		!nsd_zone_status(nsd->socket, &zone->name, &status, errors))
		return false;
	if (status.serving && status.serial == copying->transfer->serial)
		return true;
	buf_printf(errors, "NSD has not written the version that it serves to %s", zone->file);
	return false;
}

bool
nsd_copy_spool(const struct versions *versions, struct xfr_transfer *transfer, FILE *spool,
	const char *spool_path, struct buf *errors)
{
	struct copying copying = {
		versions, zone_of(versions, &transfer->zone), transfer, spool, spool_path, errors};
	struct xfr_diagnosis diagnosis;

	if (needs_own_reader(copying.zone, true))
		return read_file(&copying);
	enum feed_outcome outcome = try_feed(&copying, &diagnosis);
	if (outcome != FEED_UNAVAILABLE)
		return outcome == FEED_DELIVERED;
	if (!copying.zone || !copying.zone->file) {
		buf_printf(errors, "the transfer from NSD failed: %s", diagnosis.text);
		return false;
	}
	if (transfer->rcode != LDNS_RCODE_REFUSED)
		log_notice("catalog %s: reading its file, since NSD gives no transfer: %s; other "
			   "clients may hold all of tcp-count",
			DNS_TEXT(&transfer->zone), diagnosis.text);
	if (copying.zone->pattern->secondary)
		return write_and_read(&copying);
	return !nsd_copy_is_refused(versions, &transfer->zone, errors) && read_file(&copying);
}
