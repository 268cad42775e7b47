BaseName: checks
Description: The library's checks tell "false" from "cannot tell", and a mistake in a test fails it.
NSD: any
