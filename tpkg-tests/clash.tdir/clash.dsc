BaseName: clash
Description: A member that clashes is ignored, and is added when the clash ends.
