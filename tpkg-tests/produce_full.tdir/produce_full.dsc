BaseName: produce_full
Description: A full disk under the zone list takes no zone out of a produced catalog.
Timeout: 120
