BaseName: moves_random
Description: Random changes to served members, with primaries that are down, stale or slow, cost no query, serial or AXFR.
Timeout: 400
