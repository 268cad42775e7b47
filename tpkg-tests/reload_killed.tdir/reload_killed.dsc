BaseName: reload_killed
Description: Changes that die with a reload of NSD before 4.11 are not lost.
NSD: system
