BaseName: primaries_unusable
Description: A member without a usable primary does not fall back, and still expires.
