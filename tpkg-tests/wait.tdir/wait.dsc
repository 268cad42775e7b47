BaseName: wait
Description: catalog_wait ends when answers follow a version, and catalog_held tells what a held one would do.
Threads: yes
