BaseName: produce_from_nsd
Description: Takes over the labels and the serial of NSD's own producer, and hands them back.
NSD: debian13
Needs: debian13
