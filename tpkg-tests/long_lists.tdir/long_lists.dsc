BaseName: long_lists
Description: Access lists that would hang NSD are shortened, or refused, also when a reconfig adds keys.
