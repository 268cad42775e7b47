#include "xfr/own_queries.h"

#include <inttypes.h>
#include <ldns/ldns.h>
#include <pthread.h>
#include <string.h>

#define NAME_SIZE 32
/* NSD counts a query for the server process that took it. Which one that was is not known. */
#define ANY_SERVER "server"

struct counter {
	char name[NAME_SIZE]; /* as in NSD's statistics */
	uint64_t count;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
/* Room for each name that own_queries_count() can make. */
static struct counter counters[40];

static struct counter *
find(struct counter *list, const char *name)
{
	size_t at = 0;

	while (at + 1 < COUNT_OF(counters) && *list[at].name && strcmp(list[at].name, name) != 0)
		at++;
	return &list[at];
}

static void
count(const char *prefix, const char *rest)
{
	char name[NAME_SIZE];

	snprintf(name, sizeof(name), "%s%s", prefix, rest);
	struct counter *counter = find(counters, name);
	memcpy(counter->name, name, sizeof(name));
	counter->count++;
}

void
own_queries_count(const struct dns_address *server, bool over_tcp, uint16_t type, int rcode)
{
	const ldns_lookup_table *known = ldns_lookup_by_id(ldns_rcodes, rcode);
	bool is_ixfr = type == LDNS_RR_TYPE_IXFR;

	pthread_mutex_lock(&mutex);
	count(ANY_SERVER, "");
	count("num.", "queries");
	count("num.opcode.", "QUERY");
	count("num.class.", "IN");
	count(over_tcp ? "num.tcp" : "num.udp", server->family == DNS_IP4 ? "" : "6");
	count("num.rcode.", known ? known->name : "");
	if (type == LDNS_RR_TYPE_SOA)
		count("num.type.", "SOA");
	else
		count("num.type.", is_ixfr ? "TYPE251" : "TYPE252");
	if (type != LDNS_RR_TYPE_SOA && rcode == LDNS_RCODE_NOERROR)
		count("num.", is_ixfr ? "rixfr" : "raxfr");
	pthread_mutex_unlock(&mutex);
}

void
own_queries_count_edns(void)
{
	pthread_mutex_lock(&mutex);
	count("num.", "edns");
	pthread_mutex_unlock(&mutex);
}

/* A query that a server process took as it ended may be missing from NSD's count. */
static uint64_t
take(struct counter *left, const char *name, uint64_t value)
{
	struct counter *counter = find(left, name);
	uint64_t taken = counter->count < value ? counter->count : value;

	counter->count -= taken;
	return value - taken;
}

static void
print_line(struct counter *left, char *line, struct buf *out)
{
	char *equals = strchr(line, '='), *end = NULL;
	uint64_t value = equals ? strtoull(equals + 1, &end, 10) : 0;

	if (!equals || *end) {
		buf_printf(out, "%s\n", line);
		return;
	}
	*equals = '\0';
	const char *number = line + strlen(ANY_SERVER);
	bool of_server = strncmp(line, ANY_SERVER, strlen(ANY_SERVER)) == 0 &&
		strcmp(number + strspn(number, "0123456789"), ".queries") == 0;
	buf_printf(out, "%s=%" PRIu64 "\n", line, take(left, of_server ? ANY_SERVER : line, value));
}

void
own_queries_subtract(const char *statistics, bool resets, struct buf *out)
{
	struct counter left[COUNT_OF(counters)];
	char *text = xstrdup(statistics), *rest = text;

	pthread_mutex_lock(&mutex);
	memcpy(left, counters, sizeof(left));
	if (resets)
		memset(counters, 0, sizeof(counters));
	pthread_mutex_unlock(&mutex);
	while (rest && *rest)
		print_line(left, strsep(&rest, "\n"), out);
	free(text);
}
