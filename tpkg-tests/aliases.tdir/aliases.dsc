BaseName: aliases
Description: CNAME and DNAME anywhere; an edit at a target reaches those who refer to it.
