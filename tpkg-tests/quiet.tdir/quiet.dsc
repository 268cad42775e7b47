BaseName: quiet
Description: Neither NSD's log nor its statistics show what nsd-catz itself asks of NSD.
