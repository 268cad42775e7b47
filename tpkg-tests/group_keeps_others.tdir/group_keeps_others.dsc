BaseName: group_keeps_others
Description: Giving one member a group leaves the others alone.
