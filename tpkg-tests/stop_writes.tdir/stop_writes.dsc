BaseName: stop_writes
Description: With NSD's default database and user, zones reach the disk, at the latest as nsd-catz stops.
Needs: root
