BaseName: like_nsd
Description: What nsd would run, nsd-catz runs, and what nsd would say is said.
