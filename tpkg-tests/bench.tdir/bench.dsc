BaseName: bench
Description: The benchmark measures, and merges the results of separate runs.
NSD: debian13
