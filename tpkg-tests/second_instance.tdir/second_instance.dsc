BaseName: second_instance
Description: A second nsd-catz is turned away; one that follows a killed supervisor takes over.
NSD: any
