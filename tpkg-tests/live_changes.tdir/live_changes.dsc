BaseName: live_changes
Description: No query fails during any change, with the primary down and no zonefile.
Timeout: 300
