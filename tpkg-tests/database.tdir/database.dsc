BaseName: database
Description: A version that a verifier rejects stays out of NSD's database, and a damaged one is trouble.
NSD: system
