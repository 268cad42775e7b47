BaseName: store_newer
Description: A store of a later format is refused, and left as it is.
NSD: any
