BaseName: mistakes
Description: The log and the checker name the same mistakes, and the checker knows which lines NSD refuses.
NSD: system
Needs: debian13
