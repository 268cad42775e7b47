BaseName: tls_auth_reconfig
Description: A tls-auth clause that NSD would not load refuses the reconfig, so nothing is transferred in the clear.
NSD: each
Needs: openssl
