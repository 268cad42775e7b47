BaseName: members
Description: Members come and go with the catalog, and the others go on answering.
