BaseName: package
Description: A clone makes a tarball, that makes a Debian package, and that works without the checkout.
NSD: any
Needs: git autoconf dpkg-buildpackage dh lintian
Timeout: 800
