BaseName: untouched_members
Description: Members whose settings stay see no transfer and no NOTIFY.
