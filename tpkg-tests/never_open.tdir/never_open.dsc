BaseName: never_open
Description: A restricted member is never open: not when added, moved, reset or restarted.
