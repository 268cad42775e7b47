BaseName: primaries_tsig
Description: A primary's key is used; without it, the primary is never contacted.
