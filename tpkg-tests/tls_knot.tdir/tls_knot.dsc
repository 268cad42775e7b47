BaseName: tls_knot
Description: Signed AXFR and IXFR come from Knot over DoT, on IPv4 and IPv6, from the outgoing-interface.
NSD: any
Needs: openssl debian13
