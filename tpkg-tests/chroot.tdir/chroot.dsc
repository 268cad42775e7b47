BaseName: chroot
Description: With username and chroot it drops its privileges and keeps secrets from others.
Needs: root
