BaseName: access_rules
Description: Each rule of allow-query and allow-transfer, for queries and for transfers.
