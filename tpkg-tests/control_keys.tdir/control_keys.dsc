BaseName: control_keys
Description: What add_tsig and its kin do survives catalog updates and a restart of the consumer.
Threads: yes
