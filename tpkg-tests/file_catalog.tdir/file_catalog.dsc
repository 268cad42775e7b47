BaseName: file_catalog
Description: A catalog that is only a zone file: reload and SIGHUP pick up an edit.
