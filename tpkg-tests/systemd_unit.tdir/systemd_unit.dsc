BaseName: systemd_unit
Description: The unit is as strict as Debian's nsd.service, and nsd-catz works within its limits.
NSD: any
Needs: root debian13 make setpriv strace systemd-analyze socat
Timeout: 300
