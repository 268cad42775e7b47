BaseName: member_files
Description: Only a member's own files are moved and removed, and no file name stalls the queue.
NSD: any
