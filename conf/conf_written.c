/* A conf as bytes, for another process of the same build. */
#include "conf/conf.h"

#include <string.h>

#define NO_FILE UINT32_MAX

struct writer {
	const struct conf *conf;
	struct buf *out;
	size_t last_file;
};

static void
write_text(struct buf *out, const char *text)
{
	buf_block(out, text, strlen(text));
}

static void
write_texts(struct buf *out, char *const *texts, size_t count)
{
	buf_u32(out, count);
	for (size_t i = 0; i < count; i++)
		write_text(out, texts[i]);
}

/* Searches from the last file on: with a file for each zone, the next one is nearly always it. */
static uint32_t
file_number(struct writer *writer, const char *file)
{
	size_t count = writer->conf->files.count;

	for (size_t step = 0; file && step < count; step++) {
		size_t number = (writer->last_file + step) % count;

		if (writer->conf->files.items[number] == file) {
			writer->last_file = number;
			return number;
		}
	}
	return NO_FILE;
}

static void
write_place(struct writer *writer, struct conf_place place)
{
	buf_u32(writer->out, file_number(writer, place.file));
	buf_u32(writer->out, place.line);
}

static void
write_clause(struct writer *writer, const struct conf_clause *clause)
{
	struct buf *out = writer->out;

	write_text(out, clause->keyword);
	write_place(writer, clause->place);
	write_texts(out, clause->inlined.items, clause->inlined.count);
	buf_u32(out, clause->options.count);
	for (size_t i = 0; i < clause->options.count; i++) {
		const struct conf_option *option = &clause->options.items[i];

		write_text(out, option->name);
		write_place(writer, option->place);
		write_texts(out, option->args.items, option->args.count);
		buf_u32(out, option->quoted);
		buf_u32(out, option->wrapped_arg);
		write_place(writer, option->wrapped_place);
	}
}

void
conf_write(const struct conf *conf, struct buf *out)
{
	struct writer writer = {conf, out, 0};

	write_texts(out, conf->files.items, conf->files.count);
	buf_u32(out, conf->clauses.count);
	for (size_t i = 0; i < conf->clauses.count; i++)
		write_clause(&writer, &conf->clauses.items[i]);
	buf_block(out, conf->client_keys.data, conf->client_keys.len);
}

static char *
read_text(struct reader *in)
{
	struct bytes text = read_block(in);

	return text.len ? xasprintf("%.*s", (int)text.len, text.data) : xstrdup("");
}

static struct conf_place
read_place(struct reader *in, const struct conf *conf)
{
	uint32_t file = read_u32(in);

	return (struct conf_place){
		file < conf->files.count ? conf->files.items[file] : NULL, (int)read_u32(in)};
}

static void
read_clause(struct reader *in, const struct conf *conf, struct conf_clause *clause)
{
	clause->keyword = read_text(in);
	clause->place = read_place(in, conf);
	for (uint32_t left = read_u32(in); left && !in->failed; left--)
		*ARRAY_PUSH(&clause->inlined) = read_text(in);
	for (uint32_t left = read_u32(in); left && !in->failed; left--) {
		struct conf_option *option = ARRAY_PUSH(&clause->options);

		option->name = read_text(in);
		option->place = read_place(in, conf);
		for (uint32_t args = read_u32(in); args && !in->failed; args--)
			*ARRAY_PUSH(&option->args) = read_text(in);
		option->quoted = read_u32(in);
		option->wrapped_arg = read_u32(in);
		option->wrapped_place = read_place(in, conf);
	}
}

struct conf *
conf_from_written(struct bytes written)
{
	struct reader in = reader_of(written);
	struct conf *conf = xcalloc(1, sizeof(*conf));

	for (uint32_t left = read_u32(&in); left && !in.failed; left--)
		*ARRAY_PUSH(&conf->files) = read_text(&in);
	for (uint32_t left = read_u32(&in); left && !in.failed; left--)
		read_clause(&in, conf, ARRAY_PUSH(&conf->clauses));
	struct bytes client_keys = read_block(&in);

	buf_add(&conf->client_keys, client_keys.data, client_keys.len);
	if (!in.failed && !in.left)
		return conf;
	conf_free(conf);
	return NULL;
}
