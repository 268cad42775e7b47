BaseName: quic_pinned
Description: A catalog, a pattern and a local zone come from a pinned Knot over DoQ, with client certificates that only root can read.
NSD: debian13
Needs: root openssl debian13
