BaseName: not_on_loopback
Description: It works when NSD listens on no loopback address.
