#include "unit-tests/support/conf_text.h"

#include <ctype.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct conf *
conf_try(const char *text, struct buf *errors)
{
	return conf_parse((struct bytes){(const uint8_t *)text, strlen(text)}, "t", errors);
}

struct conf *
conf_of(const char *text)
{
	struct buf errors = {0};
	struct conf *conf = conf_try(text, &errors);

	assert_string_equal(buf_text(&errors), "");
	buf_free(&errors);
	return conf;
}

struct config *
config_of(const char *text, const struct nsd_flags *flags)
{
	struct buf errors = {0};
	struct config *config = config_new(conf_of(text), NULL, flags, &errors);

	assert_string_equal(buf_text(&errors), "");
	buf_free(&errors);
	return config;
}

const char *
on_one_line(struct buf *text)
{
	size_t len = 0;

	for (size_t at = 0; at < text->len; at++)
		if (!isspace(text->data[at]))
			text->data[len++] = text->data[at];
		else if (len && text->data[len - 1] != ' ')
			text->data[len++] = ' ';
	text->len = len - (len && text->data[len - 1] == ' ');
	return buf_text(text);
}

void
assert_contains(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("'%s' is not in '%s'", part, text);
}

void
assert_config_error(const char *text, const char *part)
{
	struct buf errors = {0};

	assert_null(config_new(conf_of(text), NULL, NULL, &errors));
	assert_contains(buf_text(&errors), part);
	buf_free(&errors);
}

void
assert_config_warning(const char *text, const char *part)
{
	struct config *config = config_of(text, NULL);

	if (part)
		assert_contains(buf_text(&config->warnings), part);
	else
		assert_string_equal(buf_text(&config->warnings), "");
	config_free(config);
}

int
enter_scratch_directory(void **state)
{
	const char *parent = getenv("TMPDIR");
	char *path = xasprintf("%s/nsd-catz-unit.XXXXXX", parent ? parent : "/tmp");

	*state = path;
	return mkdtemp(path) ? chdir(path) : -1;
}

static int
remove_entry(const char *path, const struct stat *status, int kind, struct FTW *position)
{
	(void)status, (void)kind, (void)position;
	return remove(path);
}

int
leave_scratch_directory(void **state)
{
	int result = chdir("/") || nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);

	free(*state);
	return result;
}

void
put_bytes(const char *path, struct bytes contents)
{
	FILE *file = fopen(path, "w");

	assert_non_null(file);
	assert_int_equal(fwrite(contents.data, 1, contents.len, file), contents.len);
	assert_int_equal(fclose(file), 0);
}

void
put_file(const char *path, const char *text)
{
	put_bytes(path, (struct bytes){(const uint8_t *)text, strlen(text)});
}
