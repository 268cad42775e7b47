BaseName: tls_killed
Description: A DoT primary that dies in mid-transfer costs no data and holds up no other.
NSD: any
Needs: openssl ss
Timeout: 400
Threads: yes
