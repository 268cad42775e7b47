BaseName: tls_never_clear
Description: Zones with a pinned or TLS primary stay encrypted through includes, commands, moves and handovers.
NSD: each
Needs: openssl
