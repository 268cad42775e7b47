BaseName: catalog_port
Description: catalog-port is the port of primaries and notify.
