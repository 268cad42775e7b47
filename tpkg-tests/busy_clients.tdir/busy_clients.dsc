BaseName: busy_clients
Description: Control clients that ask all the time get answers through updates, a reconfig and an expiry.
NSD: any
Threads: yes
