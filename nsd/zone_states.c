#include "nsd/zone_states.h"

#include <errno.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "nsd/control.h"
#include "util/local_time.h"
#include "util/socket.h"

#define ZONE_LINE "zone:\t"
#define PIECE 16384
/* xfrd writes each line by itself. Its socket takes about 270 of them, which it fills in 1 ms. */
#define GATHER_NS 300000

struct reading {
	nsd_zone_state_fn *take;
	void *context;
	char hour[sizeof("2026-01-01T00")]; /* the last that was converted, which is slow */
	int64_t hour_began;
};

/* What follows the first such words in the text; NULL if it has none. */
static const char *
after(const char *text, const char *words)
{
	const char *found = text ? strstr(text, words) : NULL;

	return found ? found + strlen(words) : NULL;
}

/* NSD gives its local time, as 2026-01-01T00:00:00. */
static uint32_t
parse_time(struct reading *reading, const char *text)
{
	size_t len = sizeof(reading->hour) - 1;

	if (!text || strnlen(text, len + 6) < len + 6)
		return 0;
	if (strncmp(text, reading->hour, len) != 0) {
		memcpy(reading->hour, text, len);
		reading->hour_began = local_time_parse(text, "%Y-%m-%dT%H");
	}
	return reading->hour_began + 60 * strtoul(text + len + 1, NULL, 10) +
		strtoul(text + len + 4, NULL, 10);
}

static void
take_block(struct reading *reading, const char *block)
{
	struct bytes whole = {(const uint8_t *)block, strlen(block)};
	const char *name = block + strlen(ZONE_LINE), *wait = after(block, "\n\twait: \"");
	struct nsd_zone_state state = {.wait = wait ? strtoul(wait, NULL, 10) : 0};
	const struct nsd_zone_status *status = &state.status;
	struct dns_name zone;

	if (!nsd_line_starts(whole, ZONE_LINE) ||
		!nsd_name_in((struct bytes){(const uint8_t *)name, strcspn(name, "\n")}, &zone))
		return;
	nsd_zone_status_parse(whole, &state.status);
	state.confirmed = parse_time(reading, after(status->since, "since "));
	state.is_loading = status->committed &&
		(status->committed_serial != status->serial ||
			parse_time(reading, after(after(block, "\tcommit-serial: "), "since ")) >
				state.confirmed);
	reading->take(reading->context, &zone, &state);
}

/* Takes the zones that are complete, and leaves the rest of the input. */
static void
take_blocks(struct reading *reading, struct buf *input)
{
	char *block = buf_text(input);

	for (char *end; (end = strstr(block, "\n" ZONE_LINE)); block = end + 1) {
		*end = '\0';
		take_block(reading, block);
	}
	input->len -= block - (char *)input->data;
	memmove(input->data, block, input->len);
}

bool
nsd_zone_states_read(const char *socket_path, const struct dns_name *zone, nsd_zone_state_fn *take,
	void *context)
{
	struct reading reading = {.take = take, .context = context};
	char *command = xasprintf("zonestatus%s%s", zone ? " " : "", zone ? DNS_TEXT(zone) : "");
	int fd = nsd_control_begin(socket_path, command);
	struct buf input = {0};
	bool answered = false;
	ssize_t got = -1;

	while (fd >= 0) {
		/* Waking for each line would cost both sides dearly. */
		got = recv(fd, buf_extend(&input, PIECE), PIECE, zone ? MSG_WAITALL : 0);
		input.len -= PIECE - (got > 0 ? got : 0);
		if (got == 0 || (got < 0 && errno != EINTR))
			break;
		answered |= got > 0;
		take_blocks(&reading, &input);
		if (!zone)
			nanosleep(&(struct timespec){0, GATHER_NS}, NULL);
	}
	if (got == 0)
		take_block(&reading, buf_text(&input));
	if (fd >= 0)
		close(fd);
	buf_free(&input);
	free(command);
	return got == 0 && answered;
}
