BaseName: tls_slow
Description: A silent primary has all of tcp-timeout, but does not keep a member from the primary that sent a NOTIFY.
NSD: each
Needs: openssl debian13
