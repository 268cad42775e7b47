BaseName: notify
Description: notify at the apex, a group and a member, with labels and keys.
