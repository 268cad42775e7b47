/* What nsd-control sends, and what NSD answers to zonestatus. No sockets. */
#ifndef NSD_CONTROL_PROTOCOL_H
#define NSD_CONTROL_PROTOCOL_H

#include "dns/name.h"

#define NSD_CONTROL_MAGIC "NSDCT1 "
#define NSD_CONTROL_END "\x04\n"
#define NSD_COMMAND_MAX 1024
#define NSD_COMMAND_WORDS 8
#define NSD_BODY_MAX ((size_t)512 << 20)

enum nsd_request_state {
	NSD_REQUEST_PARTIAL,
	NSD_REQUEST_WHOLE,
	NSD_REQUEST_BAD
};

/* A request of nsd-control while it is being read. Start with all zeroes. */
struct nsd_request {
	struct buf input; /* append what arrives; free it */
	bool has_command;
	const char *fault; /* if it is bad */
	char line[NSD_COMMAND_MAX]; /* the words, one space apart */
	const char *words[NSD_COMMAND_WORDS + 1]; /* the first is never NULL; the unused ones are */
	size_t word_count;
	struct bytes body; /* the lines of addzones and delzones, within input */

	char split[NSD_COMMAND_MAX];
	size_t body_start, scanned;
};

/* Looks at the input so far. `ended` says that no more will come. */
enum nsd_request_state nsd_request_parse(struct nsd_request *request, bool ended);

/* Takes the next line, without its end. */
bool nsd_next_line(struct reader *text, struct bytes *line);
/* Whether the line begins with the prefix. */
bool nsd_line_starts(struct bytes line, const char *prefix);
/* Reads a zone name as a command or an answer spells it. False if it is malformed. */
bool nsd_name_in(struct bytes text, struct dns_name *name);

/* What xfrd knows of a zone. */
struct nsd_zone_status {
	bool known; /* NSD has the zone */
	bool secondary, expired, transferring;
	bool waits_for_slot; /* its transfer cannot begin until another has ended */
	char pattern[32]; /* perhaps cut short; "" for a zone of nsd.conf */
	bool refreshing; /* its refresh timer has run out, and no primary has answered since */
	bool serving, committed; /* a secondary has a version in use; has received one */
	bool notified; /* a NOTIFY has not led to a transfer yet; its serial is 0 if it had none */
	uint32_t serial, committed_serial, notified_serial;
	uint32_t wait; /* the seconds to which its timer was last set; 0 during a transfer */
	char since[40]; /* when the version in use last came, or was confirmed */
};

/* Reads the answer to zonestatus for one zone. */
void nsd_zone_status_parse(struct bytes answer, struct nsd_zone_status *status);

#endif
