BaseName: expired
Description: An expired catalog keeps its members, and is followed again when it returns.
Threads: yes
