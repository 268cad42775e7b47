BaseName: stale_catalog_file
Description: A member stays though the catalog's file on disk is older than its addition.
