BaseName: dialect_bind
Description: With catalog-dialect: bind, a catalog means what it means to BIND.
Needs: named
Timeout: 300
NSD: any
