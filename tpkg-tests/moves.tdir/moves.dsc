BaseName: moves
Description: A member that changes pattern keeps its data and serial, fails no query and needs no AXFR.
Threads: yes
