BaseName: long_prefix
Description: An IPv6 prefix keeps its length when NSD loads the catalog from a file.
