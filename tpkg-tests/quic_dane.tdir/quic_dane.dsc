BaseName: quic_dane
Description: Only a DoQ primary that matches its TLSA records is asked, also through a key rollover.
NSD: any
Needs: openssl ss debian13
