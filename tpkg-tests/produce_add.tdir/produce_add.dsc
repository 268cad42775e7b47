BaseName: produce_add
Description: addzone never lists a zone before NSD serves it, nor one that NSD refuses.
Threads: yes
Timeout: 120
