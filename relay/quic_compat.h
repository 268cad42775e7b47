/* The names of ngtcp2 1.x, for 0.12 too. */
#ifndef RELAY_QUIC_COMPAT_H
#define RELAY_QUIC_COMPAT_H

#include <ngtcp2/ngtcp2.h>

#if NGTCP2_VERSION_NUM < 0x010000
typedef ngtcp2_connection_close_error ngtcp2_ccerr;
#define NGTCP2_CCERR_TYPE_APPLICATION NGTCP2_CONNECTION_CLOSE_ERROR_CODE_TYPE_APPLICATION
#define ngtcp2_ccerr_set_liberr ngtcp2_connection_close_error_set_transport_error_liberr
#define ngtcp2_ccerr_set_tls_alert ngtcp2_connection_close_error_set_transport_error_tls_alert
#define ngtcp2_ccerr_set_application_error ngtcp2_connection_close_error_set_application_error
typedef ngtcp2_conn_stat ngtcp2_conn_info;
#define ngtcp2_conn_get_conn_info ngtcp2_conn_get_conn_stat
#endif

/* Why the peer closed the connection. */
static inline ngtcp2_ccerr
quic_peer_error(ngtcp2_conn *conn)
{
#if NGTCP2_VERSION_NUM < 0x010000
	ngtcp2_ccerr error;

	ngtcp2_conn_get_connection_close_error(conn, &error);
	return error;
#else
	return *ngtcp2_conn_get_ccerr(conn);
#endif
}

#endif
