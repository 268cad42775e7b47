BaseName: pattern_edits
Description: Edits that NSD cannot take in place reach every member, and do not crash it.
