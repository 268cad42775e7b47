BaseName: producer_knot
Description: Follows a catalog that Knot DNS generates, with TSIG and a group.
Needs: knotd
