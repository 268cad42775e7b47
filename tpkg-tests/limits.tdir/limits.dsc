BaseName: limits
Description: A catalog past a limit is refused within caps on memory and CPU time, and changes nothing.
NSD: any
