BaseName: produce_tiers
Description: Changes at the top of three tiers arrive right at the bottom, through a tier that splits.
