BaseName: produce_debian
Description: Produces with NSD's default database, as NSD's user in a chroot, and over TLS.
Needs: root
