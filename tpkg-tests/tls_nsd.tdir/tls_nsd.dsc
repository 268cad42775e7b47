BaseName: tls_nsd
Description: Signed AXFR and IXFR come from NSD over DoT, on IPv4 and IPv6, from the outgoing-interface.
NSD: each
Needs: openssl
Threads: yes
