BaseName: produce_commands
Description: No command or edit makes NSD serve an older version of a produced catalog, or fail on one.
Timeout: 120
