BaseName: group_unknown_value
Description: Beside an unknown group value, in either order, the known one applies.
