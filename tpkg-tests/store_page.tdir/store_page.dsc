BaseName: store_page
Description: One damaged page of the store, even one that only a write would meet, ends in a rebuild.
NSD: any
