BaseName: store_lost
Description: A damaged or deleted store is rebuilt, and no member is reset or opened.
NSD: any
Threads: yes
