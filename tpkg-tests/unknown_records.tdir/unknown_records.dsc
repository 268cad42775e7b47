BaseName: unknown_records
Description: Unknown, ext and DNSSEC records, TTLs and case mean nothing.
