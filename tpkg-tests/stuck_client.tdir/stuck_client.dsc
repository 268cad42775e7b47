BaseName: stuck_client
Description: Control clients that stall hold up neither updates nor other clients.
NSD: any
Threads: yes
