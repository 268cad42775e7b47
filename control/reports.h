/* The moment of the consumer's state that a command reports on. It needs no lock. */
#ifndef CONTROL_REPORTS_H
#define CONTROL_REPORTS_H

#include "control/commands.h"
#include "report/report.h"

/* It must not move while it is open. */
struct command_report {
	struct report report;
	struct config_snapshot snapshot;
	struct report_produced produced;
};

/* Takes a snapshot of the configuration, and begins to read the store in this thread. */
void command_report_open(const struct command *command, bool json, struct command_report *opened);
/* Ends both. If the store has failed, the command's answer is replaced by the cause. */
void command_report_close(struct command *command, struct command_report *opened);

#endif
