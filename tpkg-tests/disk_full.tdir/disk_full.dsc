BaseName: disk_full
Description: A full disk is reported and drops no zone, also at a restart; the work is done once there is room.
NSD: any
