BaseName: example
Description: The commands of doc/example.md work as they stand, and print what it shows.
