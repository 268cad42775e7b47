BaseName: xfr_only
Description: Catalogs work with tls-auth-xfr-only, which stays in force for everyone else.
NSD: debian13
Needs: debian13 root
