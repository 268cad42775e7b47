BaseName: conf_syntax
Description: nsd.conf with includes, globs, quotes, comments, a database and relative paths.
