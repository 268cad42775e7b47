BaseName: quic_knot
Description: Signed AXFR and IXFR come from Knot over DoQ, on IPv4 and IPv6, from the outgoing-interface.
NSD: each
Needs: openssl debian13
Threads: yes
