BaseName: policy_members
Description: catalog-allow-member and catalog-deny-member: the longest match decides.
