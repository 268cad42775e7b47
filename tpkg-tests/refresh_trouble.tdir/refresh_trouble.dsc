BaseName: refresh_trouble
Description: A catalog that cannot be refreshed or loaded is trouble, with the cause, until that has passed.
