/*
 * The process that writes NSD's log. NSD logs to a pipe, and this copies that to the
 * file, syslog or standard error, as nsd.conf says, without nsd-catz's own control commands.
 */
#ifndef SUPERVISOR_NSD_LOG_H
#define SUPERVISOR_NSD_LOG_H

#include "supervisor/account.h"
#include "util/log.h"

/*
 * Starts the process, and gives the end of the pipe for NSD, which nsd_log_release() closes. The
 * process heeds no signal, and ends when all have closed that end. -1 with errno set on failure.
 */
int nsd_log_start(
	const struct log_settings *settings, const struct account *account, uint16_t parking_port);
/*
 * Call it when NSD is up, and before waiting for NSD's end. Until NSD is up, a daemon's errors
 * are also shown to whoever started it.
 */
void nsd_log_release(bool nsd_is_up);

#endif
