BaseName: live_key_change
Description: A primary's key changes in the middle of a transfer.
