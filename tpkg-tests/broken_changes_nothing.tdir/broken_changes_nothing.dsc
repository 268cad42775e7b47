BaseName: broken_changes_nothing
Description: An update that drops a member and lists another twice changes nothing.
