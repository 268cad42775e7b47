BaseName: max_removals
Description: An update that removes too much waits for approval, also across a restart.
NSD: any
Threads: yes
