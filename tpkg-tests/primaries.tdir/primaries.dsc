BaseName: primaries
Description: primaries at the apex, a group and a member, with labels, over IPv4 and IPv6.
