BaseName: odd_names
Description: Member names with path, shell and nsd.conf syntax in them are only names.
