BaseName: restart
Description: After a restart without primaries, the members are back and the zone list is mended.
Needs: mdb_dump
