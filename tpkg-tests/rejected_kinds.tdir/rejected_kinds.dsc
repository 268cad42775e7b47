BaseName: rejected_kinds
Description: A version with a malformed record is applied, though a second primary keeps the old one.
