BaseName: handover_new_catalog
Description: One reconfig replaces zone clauses by a new catalog, and costs no query or published label.
