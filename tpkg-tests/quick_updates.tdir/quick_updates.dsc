BaseName: quick_updates
Description: The versions of two catalogs keep their order when they follow each other quickly.
NSD: any
Timeout: 60
