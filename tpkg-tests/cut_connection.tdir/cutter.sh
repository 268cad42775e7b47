#!/bin/bash
# Serves one connection: cuts it while the file "cuts" counts down, and else passes it on.
left=$(<cuts)
echo $((left - 1)) >cuts
[ "$left" -gt 0 ] || exec socat - TCP:127.0.0.2:53
