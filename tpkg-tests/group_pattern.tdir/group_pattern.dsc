BaseName: group_pattern
Description: Group values select patterns by name, or by catalog-group-pattern.
