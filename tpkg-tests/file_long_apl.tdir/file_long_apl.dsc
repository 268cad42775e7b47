BaseName: file_long_apl
Description: A catalog file with an APL record of 65 prefixes is applied, and crashes no process of NSD.
