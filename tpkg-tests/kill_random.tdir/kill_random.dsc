BaseName: kill_random
Description: SIGKILL at random points of random updates loses nothing, opens nothing and leaves nothing.
Timeout: 300
Threads: yes
