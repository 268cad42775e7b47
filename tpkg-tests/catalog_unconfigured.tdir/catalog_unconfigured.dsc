BaseName: catalog_unconfigured
Description: A catalog's members come and go with it, on reconfig as on restart.
