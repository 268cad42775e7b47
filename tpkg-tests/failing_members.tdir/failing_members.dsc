BaseName: failing_members
Description: The status counts the members that fail, and the commands tell why each primary does.
Threads: yes
