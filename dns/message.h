/*
 * The one reader of DNS messages (RFC 1035 section 4). It copies and allocates nothing, since a
 * transfer has millions of records: all that it gives out borrows from the message.
 */
#ifndef DNS_MESSAGE_H
#define DNS_MESSAGE_H

#include "dns/name.h"

#define DNS_HEADER_SIZE 12
/* Room for the RDATA of any type that dns_message_rdata() expands. */
#define DNS_PLAIN_RDATA_MAX (2 * DNS_NAME_MAX)

/* A message that is read from front to back: the header, the questions, then the records. */
struct dns_message {
	struct bytes wire;
	struct reader rest; /* what has not been read yet */
	uint16_t id;
	bool is_response, is_truncated;
	uint8_t opcode, rcode;
	uint16_t questions, answers, authorities, additionals;
};

/* A question or a record as it stands in a message, with its names still compressed. */
struct dns_wire_record {
	size_t offset; /* of its owner name, with which it starts */
	uint16_t type, class;
	struct bytes rdata; /* empty for a question */
};

/* Reads the header. False if the message is too short for one. */
bool dns_message_open(struct dns_message *message, struct bytes wire);
/* Reads all the questions. The first is stored in `first`, if that is given. False if malformed. */
bool dns_message_questions(struct dns_message *message, struct dns_wire_record *first);
/* Reads the next record, of whatever section; the caller counts them. False if it is malformed. */
bool dns_message_next(struct dns_message *message, struct dns_wire_record *record);

/* Expands the owner name of a question or a record. False if it is malformed. */
bool dns_message_owner(const struct dns_message *message, const struct dns_wire_record *record,
	struct dns_name *owner);
/*
 * Gives a record's RDATA with its names expanded and in lower case, for the types other than SOA
 * whose names may be compressed. The result may point into `room`. False if a name is malformed.
 */
bool dns_message_rdata(const struct dns_message *message, const struct dns_wire_record *record,
	uint8_t room[DNS_PLAIN_RDATA_MAX], struct bytes *rdata);

/* Reads the serial from the RDATA of an SOA record, compressed or not. False if it is malformed. */
bool dns_soa_serial(struct bytes rdata, uint32_t *serial);

/* The parts of a TSIG record that its verifier needs (RFC 8945 section 4.2). */
struct dns_tsig {
	size_t offset; /* where the record starts, and so where the signed part ends */
	struct bytes timers; /* the time of signing and the fudge */
	struct bytes mac;
	struct bytes error_and_other; /* all that follows the original ID */
};

/* False unless the message is well formed and ends with a well-formed TSIG record. */
bool dns_message_find_tsig(struct bytes wire, struct dns_tsig *tsig);

#endif
