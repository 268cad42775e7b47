BaseName: reconfig_killed
Description: A consumer that dies in a reconfig leaves no member in a pattern that has been opened.
NSD: any
Threads: yes
