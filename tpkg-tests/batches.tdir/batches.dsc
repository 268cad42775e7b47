BaseName: batches
Description: Many changes share their reloads, and new members do not wait for NSD's reload timer.
Timeout: 100
