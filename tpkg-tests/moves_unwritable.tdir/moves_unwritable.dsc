BaseName: moves_unwritable
Description: A member whose file cannot be written keeps its data, and holds up no other.
