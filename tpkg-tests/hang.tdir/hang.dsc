BaseName: hang
Description: A main process that hangs shows as trouble, and NSD is started afresh.
NSD: any
Timeout: 300
