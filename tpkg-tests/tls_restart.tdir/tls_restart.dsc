BaseName: tls_restart
Description: The relay's port stays taken while the consumer is down, and waiting transfers go on after.
NSD: any
Needs: openssl ss
Threads: yes
