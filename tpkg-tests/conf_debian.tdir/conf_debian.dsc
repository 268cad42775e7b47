BaseName: conf_debian
Description: Debian's nsd.conf and NSD's sample work, with their default paths, user and syslog.
Needs: root debian13 socat
