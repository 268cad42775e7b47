BaseName: control_zones
Description: NSD's zone commands know members and catalogs.
Threads: yes
