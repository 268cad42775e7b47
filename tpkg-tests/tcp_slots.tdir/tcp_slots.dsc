BaseName: tcp_slots
Description: Idle clients that hold all of tcp-count do not hold up a catalog.
