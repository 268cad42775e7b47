BaseName: root_guard
Description: What NSD's user writes in the catalog directory does not make root act on other files.
Needs: root
