BaseName: store_lost_policy
Description: The operator's policy reaches members whose store is lost while their catalog is broken.
NSD: any
