BaseName: blocked_catalog
Description: A catalog hidden by BLOCKED lines is followed, and stays hidden.
