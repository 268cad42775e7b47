BaseName: produce_peers
Description: nsd-catz, NSD 4.12, Knot DNS and BIND follow a catalog that nsd-catz produces.
Needs: debian13 knotd named
