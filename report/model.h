/*
 * An answer is built once, as JSON, and its text form follows from that. An object's first field is
 * its heading, and the others are indented below it. An array gives a line, or an object, for each
 * item. null is "none".
 */
#ifndef REPORT_MODEL_H
#define REPORT_MODEL_H

#include <jansson.h>

#include "catz/notes.h"

/* Appends text with \DDD for each byte outside printable ASCII. */
void model_escape(struct bytes text, struct buf *out);
/* Makes a JSON string that is escaped in that way. The caller owns it. */
json_t *model_string(struct bytes text);

/* Each of the next functions adds a field to an object, which owns it. Text is escaped. */
void model_text(json_t *object, const char *key, const char *format, ...) PRINTF_LIKE(3, 4);
void model_name(json_t *object, const char *key, const struct dns_name *name);
void model_number(json_t *object, const char *key, uint64_t number);
/* The field is null unless the serial is known. */
void model_serial(json_t *object, const char *key, bool known, uint32_t serial);
/* Takes a Unix time, and gives it in UTC as 2026-01-01T00:00:00Z. The field is null for 0. */
void model_timestamp(json_t *object, const char *key, int64_t time);
/* Adds an empty list, which the caller borrows to fill it. */
json_t *model_list(json_t *object, const char *key);
/* Adds a list with an object for each note: its text under `heading`, and its owner. */
void model_notes(
	json_t *object, const char *key, const char *heading, const struct catz_notes *notes);

/* Appends an empty object to a list. The caller borrows the object to fill it. */
json_t *model_item(json_t *list);

/* Appends the text form, indented by `depth` tabs, and frees the object. */
void model_print_text(json_t *object, unsigned depth, struct buf *out);
/* Appends the JSON on one line, without its end, and frees the object. */
void model_print_json(json_t *object, struct buf *out);
/* Appends a whole answer in either form, and frees the object. */
void model_print(json_t *object, bool json, struct buf *out);

#endif
