/*
 * Asks the primaries of failing members why they fail, several at a time and within bounds, since
 * one dead primary can have a million members. An inquiry belongs to one thread.
 */
#ifndef CONTROL_INQUIRY_H
#define CONTROL_INQUIRY_H

#include "consumer/member_table.h"
#include "report/report.h"

struct inquiry;

/*
 * Borrows the report, whose tables and configuration name the primaries, and the path of NSD's
 * control socket. With `whole`, a transfer that begins well is read to its end.
 */
struct inquiry *inquiry_new(const struct report *report, const char *nsd_socket, bool whole);
void inquiry_free(struct inquiry *inquiry);

/* Describes a member in this condition, as yet without findings. */
struct report_failure inquiry_failure(const struct dns_name *zone, enum member_condition condition);
/* Adds the findings to each failure. The caller frees them. They borrow from the configuration. */
void inquiry_ask(struct inquiry *inquiry, struct report_failure *failures, size_t count);

#endif
