BaseName: produce_guards
Description: Bad records are refused, a lost include is held, and the commands show produced catalogs.
NSD: any
