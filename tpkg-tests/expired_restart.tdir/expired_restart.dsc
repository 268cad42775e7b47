BaseName: expired_restart
Description: The status and the worker agree on expiry, also after a restart in which NSD has no copy.
