/*
 * Member patterns as text, in the form that nsd/pattern_text.h prints: one option on a line. The
 * body of a pattern is its lines after the name.
 */
#ifndef NSD_PATTERN_EDIT_H
#define NSD_PATTERN_EDIT_H

#include "nsd/pattern_text.h"

/* Takes the next member pattern from the text of a file. The body is borrowed from the text. */
bool nsd_pattern_next(struct reader *text, struct nsd_pattern_ref *ref, struct bytes *body);

/* How a pattern is to differ from its body. All zeroes is no difference. */
struct nsd_pattern_edit {
	const char *zonefile; /* takes the place of its own; "" for none */
	uint16_t parked_at; /* a port on loopback that takes the place of its primaries */
	bool marked; /* adds a line without effect, so that NSD takes the pattern as changed */
};

/* Appends the body, edited. */
void nsd_body_print(struct bytes body, const struct nsd_pattern_edit *edit, struct buf *out);
/* Appends a whole clause with that body. */
void nsd_pattern_rewrite(struct nsd_pattern_ref ref, struct bytes body,
	const struct nsd_pattern_edit *edit, struct buf *out);
/* Appends the body of one of the operator's zones or patterns. */
void nsd_body_of(const struct nsd_pattern *pattern, struct buf *out);
/*
 * Appends an old body without the lines whose key or tls-auth the config has lost, which NSD would
 * refuse. The rest admits nobody new. A secondary that loses all primaries is parked at the port.
 */
void nsd_body_prune(const struct config *config, struct bytes body, uint16_t port, struct buf *out);

bool nsd_body_is_secondary(struct bytes body);
/* Gives its zonefile as an absolute path, or "" if it has none. The caller frees it. */
char *nsd_body_zonefile(const struct config *config, struct bytes body);
/* Whether their request-xfr lines are the same. */
bool nsd_bodies_have_same_primaries(struct bytes a, struct bytes b);
/* Whether both ask one and the same address and port for transfers. */
bool nsd_bodies_share_primary(struct bytes a, struct bytes b);

/* How zones that NSD serves take it when their pattern is edited. */
enum nsd_edit_kind {
	NSD_EDIT_SAFE,
	NSD_EDIT_PRIMARIES, /* xfrd crashes if one of them is waiting for a transfer slot */
	NSD_EDIT_NEEDS_MOVE /* they keep their role, their zonestats, and a primary's data */
};

/* Says whether NSD can take the edit from the old body to the new one in place. */
enum nsd_edit_kind nsd_edit_kind_of(struct bytes old_body, struct bytes new_body);

#endif
