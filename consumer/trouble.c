#include "consumer/trouble.h"

#include <pthread.h>
#include <string.h>

/* A line for people stays short even if a thousand catalogs fail. */
#define SHOWN_CAUSES 10

struct entry {
	char *source, *cause;
};

struct trouble {
	pthread_mutex_t mutex;
	ARRAY(struct entry) entries;
};

struct trouble *
trouble_new(void)
{
	return xmemdup(
		&(struct trouble){.mutex = PTHREAD_MUTEX_INITIALIZER}, sizeof(struct trouble));
}

static void
remove_entry(struct trouble *trouble, size_t at)
{
	struct entry *entry = &trouble->entries.items[at];

	free(entry->source);
	free(entry->cause);
	memmove(entry, entry + 1, (--trouble->entries.count - at) * sizeof(*entry));
}

void
trouble_free(struct trouble *trouble)
{
	while (trouble->entries.count)
		remove_entry(trouble, trouble->entries.count - 1);
	ARRAY_FREE(&trouble->entries);
	free(trouble);
}

bool
trouble_set(struct trouble *trouble, const char *source, const char *cause)
{
	size_t at = 0;

	pthread_mutex_lock(&trouble->mutex);
	while (at < trouble->entries.count &&
		strcmp(trouble->entries.items[at].source, source) != 0)
		at++;
	const char *old = at < trouble->entries.count ? trouble->entries.items[at].cause : NULL;
	bool is_news = old && cause ? strcmp(old, cause) != 0 : old != cause;
	if (is_news && old)
		remove_entry(trouble, at);
	if (is_news && cause)
		*ARRAY_PUSH(&trouble->entries) = (struct entry){xstrdup(source), xstrdup(cause)};
	pthread_mutex_unlock(&trouble->mutex);
	return is_news;
}

char *
trouble_text_for(
	struct trouble *trouble, bool (*counts)(void *context, const char *source), void *context)
{
	struct buf text = {0};
	size_t count = 0;

	pthread_mutex_lock(&trouble->mutex);
	for (size_t i = 0; i < trouble->entries.count; i++) {
		const struct entry *entry = &trouble->entries.items[i];

		if ((!counts || counts(context, entry->source)) && count++ < SHOWN_CAUSES)
			buf_printf(&text, "%s%s", count > 1 ? "; " : "", entry->cause);
	}
	pthread_mutex_unlock(&trouble->mutex);
	if (count > SHOWN_CAUSES)
		buf_printf(&text, "; and %zu more", count - SHOWN_CAUSES);
	return count ? buf_text(&text) : NULL;
}

char *
trouble_text(struct trouble *trouble)
{
	return trouble_text_for(trouble, NULL, NULL);
}
