BaseName: member_keys
Description: A key for each member gets a warning, then a refusal, and grows linearly with member-keys.
NSD: any
