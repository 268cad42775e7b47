BaseName: old_servers
Description: While NSD's old server processes answer beside the new ones, a move still needs no AXFR.
Timeout: 120
