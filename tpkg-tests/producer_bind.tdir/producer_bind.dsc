BaseName: producer_bind
Description: Follows a catalog that BIND serves and that is edited by dynamic update.
Needs: named nsupdate
