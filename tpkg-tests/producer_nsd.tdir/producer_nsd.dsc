BaseName: producer_nsd
Description: Follows a catalog that NSD 4.12 produces.
Needs: debian13
