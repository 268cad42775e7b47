BaseName: control_tls
Description: Stock nsd-control works by TLS with its certificate. A client without it gets nothing.
Needs: openssl
Threads: yes
