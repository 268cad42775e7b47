#include "nsd/control_protocol.h"

#include <stdio.h>
#include <string.h>

static enum nsd_request_state
refuse(struct nsd_request *request, const char *fault)
{
	request->fault = fault;
	return NSD_REQUEST_BAD;
}

/* NSD takes a name up to the last space, so it must never see one inside a word. */
static enum nsd_request_state
split_words(struct nsd_request *request, struct bytes line)
{
	char *rest = request->split, *word;
	size_t len = 0;

	if (memchr(line.data, '\0', line.len))
		return refuse(request, "the command holds a NUL");
	memcpy(request->split, line.data, line.len);
	while ((word = strsep(&rest, " \t\r\v\f"))) {
		if (!*word)
			continue;
		if (request->word_count == NSD_COMMAND_WORDS)
			return refuse(request, "the command has too many arguments");
		request->words[request->word_count++] = word;
		len += snprintf(request->line + len, sizeof(request->line) - len, "%s%s",
			len ? " " : "", word);
	}
	if (!request->word_count)
		return refuse(request, "no command");
	request->has_command = true;
	return NSD_REQUEST_WHOLE;
}

static enum nsd_request_state
parse_command(struct nsd_request *request, bool ended)
{
	struct reader in = reader_of(buf_bytes(&request->input));
	size_t magic = strlen(NSD_CONTROL_MAGIC);

	if (in.left && memcmp(in.data, NSD_CONTROL_MAGIC, in.left < magic ? in.left : magic) != 0)
		return refuse(request, "version mismatch");
	read_bytes(&in, magic);
	size_t room = in.left < NSD_COMMAND_MAX ? in.left : NSD_COMMAND_MAX;
	const uint8_t *end = room ? memchr(in.data, '\n', room) : NULL;
	if (!end && room == NSD_COMMAND_MAX)
		return refuse(request, "the command is too long");
	if (!end)
		return ended ? refuse(request, "the command is cut short") : NSD_REQUEST_PARTIAL;
	request->body_start = request->scanned = end + 1 - request->input.data;
	return split_words(request, (struct bytes){in.data, end - in.data});
}

static enum nsd_request_state
parse_body(struct nsd_request *request, bool ended)
{
	const uint8_t *input = request->input.data, *end;

	while ((end = memchr(
			input + request->scanned, '\n', request->input.len - request->scanned))) {
		if (end == input + request->scanned + 1 &&
			input[request->scanned] == *NSD_CONTROL_END)
			break;
		request->scanned = end + 1 - input;
	}
	if (request->input.len > NSD_BODY_MAX)
		return refuse(request, "the list of zones is too long");
	if (!end && !ended)
		return NSD_REQUEST_PARTIAL;
	request->body =
		(struct bytes){input + request->body_start, request->scanned - request->body_start};
	return NSD_REQUEST_WHOLE;
}

enum nsd_request_state
nsd_request_parse(struct nsd_request *request, bool ended)
{
	enum nsd_request_state state =
		request->has_command ? NSD_REQUEST_WHOLE : parse_command(request, ended);

	if (state != NSD_REQUEST_WHOLE ||
		(strcmp(request->words[0], "addzones") != 0 &&
			strcmp(request->words[0], "delzones") != 0))
		return state;
	return parse_body(request, ended);
}

bool
nsd_next_line(struct reader *text, struct bytes *line)
{
	if (!text->left)
		return false;
	const uint8_t *end = memchr(text->data, '\n', text->left);

	*line = read_bytes(text, end ? (size_t)(end - text->data) : text->left);
	read_bytes(text, end != NULL);
	return true;
}

bool
nsd_line_starts(struct bytes line, const char *prefix)
{
	return bytes_start_with(line, (struct bytes){(const uint8_t *)prefix, strlen(prefix)});
}

/* Most names need no parser, and a zone list may hold a million of them. */
static bool
plain_name(struct bytes text, struct dns_name *name)
{
	uint8_t wire[DNS_NAME_MAX + 1];
	size_t start = 0;

	if (text.len + 2 > sizeof(wire))
		return false;
	for (size_t i = 0; i <= text.len; i++) {
		if (i < text.len && text.data[i] == '\\')
			return false;
		if (i < text.len && text.data[i] != '.') {
			wire[i + 1] = text.data[i];
			continue;
		}
		wire[start] = i - start;
		start = i + 1;
	}
	wire[start] = 0;
	return dns_name_from_wire(name, (struct bytes){wire, start + 1});
}

bool
nsd_name_in(struct bytes text, struct dns_name *name)
{
	char copy[DNS_NAME_TEXT_MAX];

	if (!text.len || text.len >= sizeof(copy) || memchr(text.data, '\0', text.len))
		return false;
	if (plain_name(text, name))
		return true;
	memcpy(copy, text.data, text.len);
	copy[text.len] = '\0';
	return dns_name_from_text(name, copy);
}

/* `"5 since 2026-01-01T00:00:00"`, or `none`. */
static bool
parse_serial(const char *value, uint32_t *serial, char *since, size_t size)
{
	char *end;

	if (*value != '"')
		return false;
	*serial = strtoul(value + 1, &end, 10);
	if (since)
		snprintf(since, size, "%s", end);
	return true;
}

void
nsd_zone_status_parse(struct bytes answer, struct nsd_zone_status *status)
{
	struct reader in = reader_of(answer);
	struct bytes line;
	char text[128];

	*status = (struct nsd_zone_status){.known = nsd_line_starts(answer, "zone:")};
	while (nsd_next_line(&in, &line)) {
		snprintf(text, sizeof(text), "%.*s", (int)line.len, line.data);
		const char *colon = strstr(text, ": "), *value = colon ? colon + 2 : "";

		if (nsd_line_starts(line, "\tstate: ")) {
			status->expired = strcmp(value, "expired") == 0;
			status->refreshing = strcmp(value, "refreshing") == 0;
		} else if (nsd_line_starts(line, "\tserved-serial: ")) {
			status->secondary = true;
			status->serving = parse_serial(
				value, &status->serial, status->since, sizeof(status->since));
		} else if (nsd_line_starts(line, "\tcommit-serial: ")) {
			status->committed = parse_serial(value, &status->committed_serial, NULL, 0);
		} else if (nsd_line_starts(line, "\tnotified-serial: ")) {
			status->notified = parse_serial(value, &status->notified_serial, NULL, 0);
		} else if (nsd_line_starts(line, "\twait: ")) {
			parse_serial(value, &status->wait, NULL, 0);
		} else if (nsd_line_starts(line, "\ttransfer: ")) {
			status->transferring = true;
			status->waits_for_slot = strstr(value, "waiting") != NULL;
		} else if (nsd_line_starts(line, "\tpattern: ")) {
			snprintf(status->pattern, sizeof(status->pattern), "%.31s", value);
		}
	}
}
