/*
 * The commands that add, change and delete zones. They may not touch members, and may end clashes.
 */
#include <string.h>

#include "control/commands.h"
#include "nsd/log_filter.h"

#define REMOVE_ADVICE "Remove the member id from the catalog to delete this zone."
#define CHANGE_ADVICE "Repattern in the catalog with a group property."

bool
command_refuse_member(struct command *command, const struct dns_name *zone, const char *advice)
{
	struct catz_db *db = store_read(command->consumer->store);
	struct catz_catalogs catalogs;
	struct buf id = {0};

	catz_catalogs_read(db, &(struct catz_env){0}, &catalogs);
	bool refused = command_member_id(db, &catalogs, zone, &id);
	if (refused)
		buf_printf(&command->errors,
			"zone %s is a catalog consumer member zone with id %s %s\n", DNS_TEXT(zone),
			buf_text(&id), advice);
	refused |= !store_abort(db, &command->errors);
	catz_catalogs_free(&catalogs);
	buf_free(&id);
	return refused;
}

/* "NAME" or "NAME PATTERN". NSD complains of what is malformed. */
static bool
admit_line(struct command *command, struct bytes line, struct buf *zones)
{
	const char *verb = command->request->words[0];
	bool deletes = *verb == 'd';
	const uint8_t *space = deletes || !line.len ? NULL : memrchr(line.data, ' ', line.len);
	size_t name_len = space ? (size_t)(space - line.data) : line.len;
	struct dns_name zone;

	if (space &&
		nsd_line_starts(
			(struct bytes){space + 1, line.len - name_len - 1}, NSD_PATTERN_PREFIX)) {
		buf_puts(&command->errors,
			"patterns named " NSD_PATTERN_PREFIX "* are for members only\n");
		return false;
	}
	if (!nsd_name_in((struct bytes){line.data, name_len}, &zone))
		return true;
	if (*verb != 'a' &&
		command_refuse_member(command, &zone, deletes ? REMOVE_ADVICE : CHANGE_ADVICE))
		return false;
	dns_name_write(zones, &zone);
	return true;
}

/* Zones that a catalog waits for become members with their data, so NSD must not delete them. */
static bool
hand_to_catalogs(struct command *command, const struct buf *zones, struct buf *taken)
{
	return *command->request->words[0] != 'd' ||
		applier_take_over(
			command->consumer->applier, buf_bytes(zones), taken, &command->errors);
}

/* Leaves out the lines of the zones that were taken, and answers for them as NSD would. */
static size_t
skip_taken(struct command *command, const struct buf *taken, struct buf *lines)
{
	struct dns_name_set set = {0};
	struct buf kept = {0};
	struct dns_name zone;
	struct bytes line;
	size_t count = 0;

	dns_name_set_fill(&set, taken);
	for (struct reader in = reader_of(buf_bytes(lines)); nsd_next_line(&in, &line);) {
		bool is_taken = nsd_name_in(line, &zone) && dns_name_set_has(&set, &zone);

		buf_printf(is_taken ? command->answer : &kept, "%s%.*s\n",
			is_taken ? "removed: " : "", (int)line.len, line.data);
		count += is_taken;
	}
	dns_name_set_free(&set);
	buf_free(lines);
	*lines = kept;
	return count;
}

static void
add_to_total(struct buf *answer, size_t count)
{
	static const char last[] = "\ndeleted ";
	char *total = count ? strstr(buf_text(answer), last) : NULL;

	if (!total)
		return;
	count += strtoul(total + strlen(last), NULL, 10);
	answer->len = total - (char *)answer->data;
	buf_printf(answer, "%s%zu zones\n", last, count);
}

static void
pass_on_list(struct command *command, struct buf *zones)
{
	struct reader in = reader_of(command->request->body);
	struct buf admitted = {0}, taken = {0};
	struct bytes line;

	while (nsd_next_line(&in, &line)) {
		line.len -= line.len && line.data[line.len - 1] == '\r';
		/*
		 * NSD would give up on the rest of the list, or see another name than was checked.
		 */
		if (line.len >= 2 * NSD_COMMAND_MAX - 2 ||
			(line.len && memchr(line.data, '\0', line.len))) {
			buf_puts(&command->errors, "an input line is too long, or holds a NUL\n");
		} else if (line.len && *line.data != *NSD_CONTROL_END &&
			admit_line(command, line, zones)) {
			buf_add(&admitted, line.data, line.len);
			buf_u8(&admitted, '\n');
		}
	}
	if (hand_to_catalogs(command, zones, &taken)) {
		size_t count = taken.len ? skip_taken(command, &taken, &admitted) : 0;
		struct bytes body = buf_bytes(&admitted);

		command_send(command, &body, command->answer);
		add_to_total(command->answer, count);
	}
	buf_free(&admitted);
	buf_free(&taken);
}

static bool
add_by_producer(struct command *command, const struct buf *zones)
{
	const struct nsd_request *request = command->request;
	struct reader in = reader_of(buf_bytes(zones));
	struct dns_name zone;

	if (strcmp(request->words[0], "addzone") != 0 || request->word_count != 3 ||
		!dns_name_next(&in, &zone))
		return false;
	char *line = xasprintf(NSD_OPERATOR_MARK "%s", request->line);
	struct nsd_call call = {.command = line};
	bool is_sent = producer_add_zone(
		command->consumer->producer, &zone, request->words[2], &call, &command->errors);

	buf_add(command->answer, call.answer.data, call.answer.len);
	buf_free(&call.answer);
	free(line);
	return is_sent;
}

static void
pass_on_one(struct command *command, const struct buf *zones)
{
	struct buf taken = {0};

	if (hand_to_catalogs(command, zones, &taken) && taken.len)
		buf_puts(command->answer, "ok\n");
	else if (!command->errors.len && !add_by_producer(command, zones))
		command_pass_on(command);
	buf_free(&taken);
}

void
command_edit_zones(struct command *command)
{
	struct consumer *consumer = command->consumer;
	const char *verb = command->request->words[0],
		   *rest = command->request->line + strlen(verb);
	struct buf zones = {0}, cause = {0};

	if (!producer_has_room(consumer->producer, command->request->body.len, &command->errors))
		return;
	/* What the store says of members must be what NSD has. */
	if (!reconfig_finish(consumer->reconfig, &cause)) {
		buf_printf(&command->errors, "earlier changes have not reached NSD: %s",
			buf_text(&cause));
	} else if (verb[strlen(verb) - 1] == 's') {
		pass_on_list(command, &zones);
	} else {
		rest += *rest == ' ';
		if (admit_line(
			    command, (struct bytes){(const uint8_t *)rest, strlen(rest)}, &zones))
			pass_on_one(command, &zones);
	}
	producer_note_zones(consumer->producer, buf_bytes(&zones));
	if (zones.len &&
		reconfig_follow_zone_list(consumer->reconfig, buf_bytes(&zones), &command->errors))
		reconfig_finish(consumer->reconfig, &command->errors);
	buf_free(&zones);
	buf_free(&cause);
}
