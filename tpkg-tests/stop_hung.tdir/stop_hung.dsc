BaseName: stop_hung
Description: An NSD that hangs does not make the stop take longer than systemd allows.
NSD: any
Timeout: 300
