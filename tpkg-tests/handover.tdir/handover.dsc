BaseName: handover
Description: A zone passes between nsd.conf, addzone and a catalog with its data, and fails no query.
Threads: yes
