BaseName: long_directory
Description: catalog-dir may be longer than the path of a socket can be.
