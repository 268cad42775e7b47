BaseName: coo
Description: A member moves to the catalog that its coo property names.
