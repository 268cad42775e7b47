#include "xfr/diagnosis.h"

#include <errno.h>
#include <ldns/ldns.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "dns/message.h"
#include "dns/socket_address.h"
#include "util/clock.h"

/* One request to one primary. */
struct attempt {
	const struct xfr_primary *primary;
	struct xfr_transfer *transfer;
	bool has_copy, whole;
	int64_t deadline;
	FILE *spool; /* or NULL */
	struct xfr_limits limits; /* only with a spool */
	uint64_t size;
	int fd;
	struct tls_client *tls; /* or NULL */
	uint16_t id;
	struct tsig *tsig;
	struct xfr_diagnosis diagnosis;
};

static bool conclude(struct attempt *attempt, enum xfr_finding finding, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* Always false, since the attempt ends here. */
static bool
conclude(struct attempt *attempt, enum xfr_finding finding, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	attempt->diagnosis.finding = finding;
	vsnprintf(attempt->diagnosis.text, sizeof(attempt->diagnosis.text), format, args);
	va_end(args);
	return false;
}

static bool
await(const struct attempt *attempt, short events)
{
	for (int64_t left; (left = attempt->deadline - clock_ms()) > 0;)
		if (poll(&(struct pollfd){attempt->fd, events, 0}, 1, (int)left) > 0)
			return true;
	errno = ETIMEDOUT;
	return false;
}

static bool
start_tls(struct attempt *attempt)
{
	const struct tls_auth *auth = &attempt->primary->tls;

	if (!auth->name || !(attempt->tls = tls_client_new(auth, attempt->fd)))
		return conclude(attempt, XFR_CONNECTS,
			"it takes connections; NSD's log tells how TLS with it fails");
	const char *fault = tls_client_connect(attempt->tls, attempt->deadline);
	return !fault || conclude(attempt, XFR_FAILS, "TLS with it fails: %s", fault);
}

static bool
dial(struct attempt *attempt)
{
	const struct xfr_primary *primary = attempt->primary;
	struct dns_address any = {.family = primary->address.family};
	const struct dns_address *source = primary->source.family ? &primary->source : &any;
	struct sockaddr_storage server;
	socklen_t len = socket_address_make(&server, &primary->address, primary->port);
	int error = 0;

	attempt->fd = socket_bind(SOCK_STREAM | SOCK_NONBLOCK, source, &(uint16_t){0});
	if (attempt->fd < 0)
		return conclude(attempt, XFR_UNREACHABLE, "it cannot be asked from address %s: %s",
			DNS_ADDRESS_TEXT(source), strerror(errno));
	if ((connect(attempt->fd, (struct sockaddr *)&server, len) != 0 && errno != EINPROGRESS) ||
		!await(attempt, POLLOUT) ||
		getsockopt(attempt->fd, SOL_SOCKET, SO_ERROR, &error,
			&(socklen_t){sizeof(error)}) != 0)
		error = errno;
	if (error)
		return conclude(attempt, XFR_UNREACHABLE, "it is down or cannot be reached: %s",
			strerror(error));
	return !primary->encrypted || start_tls(attempt);
}

/* RFC 5936 section 2.1, and RFC 1995 section 3. */
static void
write_query(struct buf *query, uint16_t id, const struct xfr_transfer *transfer)
{
	uint8_t soa[22] = {0};

	buf_u16(query, id);
	buf_add(query, (uint8_t[]){0, 0, 0, 1, 0, 0, 0, transfer->incremental, 0, 0}, 10);
	buf_add(query, transfer->zone.wire, transfer->zone.len);
	buf_u16(query, transfer->incremental ? LDNS_RR_TYPE_IXFR : LDNS_RR_TYPE_AXFR);
	buf_u16(query, LDNS_RR_CLASS_IN);
	if (!transfer->incremental)
		return;
	ldns_write_uint32(soa + 2, transfer->from_serial);
	buf_add(query, transfer->zone.wire, transfer->zone.len);
	buf_u16(query, LDNS_RR_TYPE_SOA);
	buf_u16(query, LDNS_RR_CLASS_IN);
	buf_u32(query, 0);
	buf_u16(query, sizeof(soa));
	buf_add(query, soa, sizeof(soa));
}

static bool
ask(struct attempt *attempt)
{
	const struct tsig_key *key = &attempt->primary->key;
	struct buf query = {0}, frame = {0};
	bool sent = true;

	attempt->id = ldns_get_random();
	write_query(&query, attempt->id, attempt->transfer);
	if (key->name && !(attempt->tsig = tsig_sign(&query, key)))
		sent = conclude(attempt, XFR_FAILS, "our key for it cannot be used for signing");
	buf_u16(&frame, query.len);
	buf_add(&frame, query.data, query.len);
	if (sent &&
		!(attempt->tls ? tls_client_send(attempt->tls, buf_bytes(&frame), attempt->deadline)
			       : socket_send(attempt->fd, buf_bytes(&frame))))
		sent = conclude(
			attempt, XFR_FAILS, "it ends the connection at once: %s", strerror(errno));
	buf_free(&frame);
	buf_free(&query);
	return sent;
}

/* Gives the number of octets, 0 at the end or on a fault, or -1 at the deadline. */
static ssize_t
receive_some(const struct attempt *attempt, uint8_t *data, size_t len)
{
	if (attempt->tls)
		return tls_client_receive(attempt->tls, data, len, attempt->deadline);
	while (await(attempt, POLLIN)) {
		ssize_t got = recv(attempt->fd, data, len, 0);

		if (got >= 0 || (errno != EAGAIN && errno != EINTR))
			return got > 0 ? got : 0;
	}
	return -1;
}

static bool
receive(struct attempt *attempt, uint8_t *data, size_t len)
{
	bool started = attempt->transfer->started;

	for (size_t at = 0; at < len;) {
		ssize_t got = receive_some(attempt, data + at, len - at);

		if (got < 0)
			return (!started || attempt->spool) &&
				conclude(attempt, XFR_FAILS, "%s",
					started ? "it falls silent in the middle of the transfer"
						: "it takes the connection, but does not answer");
		if (got == 0)
			return conclude(attempt, XFR_FAILS, "it ends the connection %s",
				started ? "in the middle of the transfer" : "without an answer");
		at += got;
	}
	return true;
}

/* What the error in a TSIG record means (RFC 8945 section 5.2), or NULL. */
static const char *
tsig_complaint(struct bytes message)
{
	struct dns_tsig tsig;

	if (!dns_message_find_tsig(message, &tsig))
		return NULL;
	struct reader in = reader_of(tsig.error_and_other);
	switch (read_u16(&in)) {
	case 0:
		return NULL;
	case 16:
		return "BADSIG: its TSIG secret differs from ours";
	case 17:
		return "BADKEY: it has no TSIG key of this name and algorithm";
	case 18:
		return "BADTIME: its clock and ours are too far apart for TSIG";
	default:
		return "a TSIG error";
	}
}

static bool
explain_rcode(struct attempt *attempt, uint8_t rcode)
{
	const ldns_lookup_table *known = ldns_lookup_by_id(ldns_rcodes, rcode);
	const char *meaning = "";

	if (rcode == LDNS_RCODE_NOTAUTH)
		meaning = ": it does not have the zone, or does not let us transfer it";
	else if (rcode == LDNS_RCODE_REFUSED && attempt->tsig)
		meaning = ": it does not let our address and key transfer the zone";
	else if (rcode == LDNS_RCODE_REFUSED)
		meaning = ": it does not let our address transfer the zone without a key";
	else if (rcode == LDNS_RCODE_SERVFAIL)
		meaning = ": it may have no data for the zone itself";
	return conclude(attempt, XFR_FAILS, "it answers %s%s",
		known ? known->name : "with an unknown error code", meaning);
}

static void
compare_serials(struct attempt *attempt)
{
	uint32_t theirs = attempt->transfer->serial, ours = attempt->transfer->from_serial;

	if (!attempt->has_copy || xfr_serial_is_newer(theirs, ours))
		conclude(attempt, XFR_OFFERS, "it offers serial %u, which NSD has not taken yet",
			theirs);
	else if (theirs == ours)
		conclude(attempt, XFR_SAME, "it answers now, and has our serial %u", ours);
	else
		conclude(attempt, XFR_OLDER, "it has a lower serial: %u, where we have %u", theirs,
			ours);
}

static bool
keep(struct attempt *attempt, struct bytes message)
{
	uint8_t len[2];

	attempt->deadline = clock_ms() + attempt->limits.next_ms;
	attempt->size += message.len;
	if (attempt->limits.size && attempt->size > attempt->limits.size)
		return conclude(attempt, XFR_FAILS, "its transfer is larger than size-limit-xfr");
	ldns_write_uint16(len, message.len);
	if (fwrite(len, sizeof(len), 1, attempt->spool) == 1 &&
		fwrite(message.data, message.len, 1, attempt->spool) == 1 &&
		(!attempt->transfer->complete || fflush(attempt->spool) == 0))
		return true;
	return conclude(attempt, XFR_FAILS,
		"its transfer cannot be kept in the catalog directory: %s", strerror(errno));
}

/* True if the next message is wanted too. */
static bool
take_message(struct attempt *attempt, struct bytes message)
{
	struct xfr_transfer *transfer = attempt->transfer;
	const char *complaint = tsig_complaint(message);
	struct dns_message header;

	if (!dns_message_open(&header, message) || header.id != attempt->id)
		return conclude(attempt, XFR_FAILS, "it sends something that is not the answer");
	if (complaint)
		return conclude(attempt, XFR_FAILS, "it answers %s", complaint);
	bool taken = xfr_transfer_take(transfer, message);
	if (transfer->rcode)
		return explain_rcode(attempt, transfer->rcode);
	if (!taken && !transfer->stopped)
		return conclude(
			attempt, XFR_FAILS, "its transfer cannot be used: %s", transfer->fault);
	if (attempt->tsig && !tsig_verify(attempt->tsig, message, transfer->complete))
		return conclude(
			attempt, XFR_FAILS, "its answer is not signed with our TSIG secret");
	compare_serials(attempt);
	if (attempt->spool && !keep(attempt, message))
		return false;
	return attempt->whole && taken && !transfer->complete &&
		attempt->diagnosis.finding == XFR_OFFERS;
}

static void
run(struct attempt *attempt)
{
	uint8_t *frame = xmalloc(UINT16_MAX), len[2] = {0};
	bool goes_on = dial(attempt) && ask(attempt);

	while (goes_on)
		goes_on = receive(attempt, len, sizeof(len)) &&
			receive(attempt, frame, ldns_read_uint16(len)) &&
			take_message(attempt, (struct bytes){frame, ldns_read_uint16(len)});
	tls_client_free(attempt->tls);
	attempt->tls = NULL;
	if (attempt->fd >= 0)
		close(attempt->fd);
	tsig_free(attempt->tsig);
	attempt->tsig = NULL;
	free(frame);
}

static void
run_with_fallback(struct attempt *attempt)
{
	struct xfr_transfer *transfer = attempt->transfer;

	attempt->has_copy = transfer->incremental;
	transfer->incremental &= !attempt->primary->only_axfr;
	run(attempt);
	/* NSD too falls back to AXFR with a primary that knows no IXFR. */
	if (transfer->incremental && !transfer->started &&
		(transfer->rcode == LDNS_RCODE_NOTIMPL || transfer->rcode == LDNS_RCODE_FORMERR)) {
		transfer->incremental = false;
		transfer->rcode = 0;
		transfer->fault = NULL;
		run(attempt);
	}
}

struct xfr_diagnosis
xfr_diagnose(const struct xfr_primary *primary, struct xfr_transfer *transfer, bool whole,
	int timeout_ms)
{
	struct attempt attempt = {.primary = primary,
		.transfer = transfer,
		.whole = whole,
		.deadline = clock_ms() + timeout_ms};

	run_with_fallback(&attempt);
	return attempt.diagnosis;
}

bool
xfr_fetch(const struct xfr_primary *primary, struct xfr_transfer *transfer, FILE *spool,
	struct xfr_limits limits, struct xfr_diagnosis *diagnosis)
{
	struct attempt attempt = {.primary = primary,
		.transfer = transfer,
		.whole = true,
		.deadline = clock_ms() + limits.first_ms,
		.spool = spool,
		.limits = limits};

	run_with_fallback(&attempt);
	*diagnosis = attempt.diagnosis;
	return transfer->complete && diagnosis->finding != XFR_FAILS;
}
