BaseName: tls_dane
Description: Only a DoT primary that matches its TLSA records is asked, also through a key rollover.
NSD: any
Needs: openssl ss
