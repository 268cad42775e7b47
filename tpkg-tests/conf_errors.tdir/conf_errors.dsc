BaseName: conf_errors
Description: A bad nsd.conf gives file, line and cause, and starts nothing.
