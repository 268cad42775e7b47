BaseName: reconfig
Description: reconfig reaches existing members, and a bad file changes nothing.
Threads: yes
