BaseName: layers
Description: scripts/check-layers fails on an include that goes against the order of the folders.
NSD: any
