#include "nsd/quirks.h"

#include <stdlib.h>
#include <string.h>

/* The first release that has each quirk, and the first that has it no more. */
static const struct {
	struct nsd_release first, mended;
} quirks[] = {
	[NSD_LOSES_COMMANDS] = {{0}, {4, 11, 0}},
	[NSD_TRUSTS_SAVED_SERIAL] = {{0}, {4, 7, 0}},
	[NSD_FORGETS_SERIAL] = {{0}, {4, 12, 0}},
	[NSD_CUTS_TCP] = {{0}, {4, 8, 0}},
	[NSD_NOTIFIES_THROUGH_MAIN] = {{0}, {4, 12, 0}},
	[NSD_LACKS_PRODUCER] = {{0}, {4, 9, 0}},
	[NSD_TLS_AUTH_ADMITS_CLEAR] = {{4, 10, 1}, {4, 14, 3}},
};

struct nsd_release
nsd_release_in(const char *text)
{
	const char *word = strstr(text, "version");
	unsigned parts[3] = {0};
	char *end;

	text = word ? word + strlen("version") : "";
	text += strspn(text, ": ");
	for (size_t i = 0; i < 3 && *text >= '0' && *text <= '9'; i++) {
		parts[i] = strtoul(text, &end, 10);
		text = end + (*end == '.');
	}
	return (struct nsd_release){parts[0], parts[1], parts[2]};
}

static bool
is_before(struct nsd_release a, struct nsd_release b)
{
	if (a.major != b.major)
		return a.major < b.major;
	return a.minor != b.minor ? a.minor < b.minor : a.patch < b.patch;
}

bool
nsd_has_quirk(struct nsd_release release, enum nsd_quirk quirk)
{
	return !is_before(release, quirks[quirk].first) && is_before(release, quirks[quirk].mended);
}
