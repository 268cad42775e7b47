BaseName: policy_ignore
Description: catalog-ignore-property keeps the local configuration, and logs it.
