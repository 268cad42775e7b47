BaseName: tls_bind
Description: A catalog and its member come over DoT from a BIND that demands a client certificate.
NSD: any
Needs: openssl named
