BaseName: policy_servers
Description: catalog-allow-address and catalog-allow-key bound what a catalog may name.
