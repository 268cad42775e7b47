BaseName: killed
Description: NSD answers on when the consumer is killed; both come back and catch up.
Threads: yes
