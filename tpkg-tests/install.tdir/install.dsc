BaseName: install
Description: make install and uninstall heed DESTDIR and prefix; the manual and sample have every option.
NSD: any
Needs: make openssl
