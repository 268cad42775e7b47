BaseName: quic_killed
Description: A DoQ primary that dies in mid-transfer costs no data and holds up no other.
NSD: any
Needs: openssl ss debian13
Timeout: 400
Threads: yes
