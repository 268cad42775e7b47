/*
 * Checks the structure of an LMDB file, which LMDB itself takes on trust. Reading all rows is not
 * enough: only a write meets the list of free pages, and only a search meets the keys of a branch.
 */
#ifndef STORE_PAGES_H
#define STORE_PAGES_H

#include <stdbool.h>

/*
 * True if a page is malformed, out of order, or used twice. False if the file is sound, is empty or
 * cannot be opened. Nobody may write the file meanwhile, and a read error raises SIGBUS.
 */
bool store_pages_are_damaged(const char *path);

#endif
