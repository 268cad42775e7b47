BaseName: completion
Description: Bash completes the programs' flags and commands, and the names of the server's catalogs.
NSD: any
