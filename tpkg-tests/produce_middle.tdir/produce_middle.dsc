BaseName: produce_middle
Description: A server in the middle goes on listing its members, with their labels, whatever befalls it.
NSD: any
