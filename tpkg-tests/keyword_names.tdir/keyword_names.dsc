BaseName: keyword_names
Description: Keys and patterns may have names that are keywords to NSD, and assoc_tsig signs every list.
