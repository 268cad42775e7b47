BaseName: label_change
Description: A new label resets a member: its old data goes, though the new serial is lower.
