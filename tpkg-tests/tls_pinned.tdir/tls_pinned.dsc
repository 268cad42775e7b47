BaseName: tls_pinned
Description: A catalog, a pattern and a local zone come from a pinned Knot over DoT, with client certificates that only root can read.
NSD: system
Needs: root openssl debian13
Threads: yes
