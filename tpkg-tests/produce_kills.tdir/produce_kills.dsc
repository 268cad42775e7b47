BaseName: produce_kills
Description: SIGKILL at random points loses no acknowledged change, label or member, and no serial goes back.
Timeout: 300
Threads: yes
