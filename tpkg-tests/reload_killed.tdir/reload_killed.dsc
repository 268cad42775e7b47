BaseName: reload_killed
Description: Changes that die with a reload of NSD are not lost.
