BaseName: two_servers
Description: Servers whose zone lists share a folder each keep a catalog directory of their own.
NSD: any
