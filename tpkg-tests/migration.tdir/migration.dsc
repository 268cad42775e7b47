BaseName: migration
Description: A server moves from NSD 4.12's own consumer and back, and no member is reset.
NSD: debian13
Needs: debian13
