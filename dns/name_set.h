/* Looking names up in a list that dns_name_write() has made. */
#ifndef DNS_NAME_SET_H
#define DNS_NAME_SET_H

#include "dns/name.h"

/* Borrows the list. All zeroes is an empty set. */
struct dns_name_set {
	ARRAY(const uint8_t *) names;
};

/* Adds the names of a list, which must stay unchanged while the set is in use. */
void dns_name_set_fill(struct dns_name_set *set, const struct buf *names);
bool dns_name_set_has(const struct dns_name_set *set, const struct dns_name *name);
/* Takes the set's names out of another list, and gives whether there were any. */
bool dns_name_set_strike(const struct dns_name_set *set, struct buf *names);
void dns_name_set_free(struct dns_name_set *set);
/* Takes the next name of a list. False at its end. */
bool dns_name_next(struct reader *names, struct dns_name *name);

#endif
