BaseName: produce_lost
Description: A server in the middle that lacks its producer's store publishes all members or nothing.
NSD: any
