BaseName: first_load
Description: A large first load goes through the zone list, but only while NSD serves nothing else.
NSD: any
