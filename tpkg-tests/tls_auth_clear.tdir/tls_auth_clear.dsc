BaseName: tls_auth_clear
Description: A provide-xfr whose tls-auth NSD does not enforce gets a warning, and its advice keeps out clients in the clear.
NSD: debian13
Needs: openssl debian13
