BaseName: announced
Description: catalog_wait and the status know of a version that is announced or offered, and not in force.
