#include "report/model.h"

#include <string.h>
#include <time.h>

void
model_escape(struct bytes text, struct buf *out)
{
	for (size_t i = 0; i < text.len; i++) {
		if (text.data[i] < ' ' || text.data[i] > '~')
			buf_printf(out, "\\%03u", text.data[i]);
		else
			buf_u8(out, text.data[i]);
	}
}

json_t *
model_string(struct bytes text)
{
	struct buf escaped = {0};

	model_escape(text, &escaped);
	json_t *string = json_string_nocheck(buf_text(&escaped));
	buf_free(&escaped);
	return string;
}

void
model_text(json_t *object, const char *key, const char *format, ...)
{
	struct buf text = {0};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	json_object_set_new(object, key, model_string(buf_bytes(&text)));
	buf_free(&text);
}

void
model_name(json_t *object, const char *key, const struct dns_name *name)
{
	json_object_set_new(object, key, json_string_nocheck(DNS_TEXT(name)));
}

void
model_number(json_t *object, const char *key, uint64_t number)
{
	json_object_set_new(object, key, json_integer((json_int_t)number));
}

void
model_serial(json_t *object, const char *key, bool known, uint32_t serial)
{
	json_object_set_new(object, key, known ? json_integer(serial) : json_null());
}

void
model_timestamp(json_t *object, const char *key, int64_t time)
{
	char text[32];
	struct tm utc;
	bool is_known = time && gmtime_r(&(time_t){time}, &utc) &&
		strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%SZ", &utc);

	json_object_set_new(object, key, is_known ? json_string(text) : json_null());
}

json_t *
model_list(json_t *object, const char *key)
{
	json_object_set_new(object, key, json_array());
	return json_object_get(object, key);
}

json_t *
model_item(json_t *list)
{
	json_array_append_new(list, json_object());
	return json_array_get(list, json_array_size(list) - 1);
}

void
model_notes(json_t *object, const char *key, const char *heading, const struct catz_notes *notes)
{
	json_t *list = model_list(object, key);

	for (size_t i = 0; i < notes->list.count; i++) {
		json_t *item = model_item(list);

		model_text(item, heading, "%s", notes->list.items[i]->text);
		model_name(item, "owner", &notes->list.items[i]->owner);
	}
}

static const char *
singular(const char *key)
{
	static const char *const words[][2] = {
		{"aliases", "alias"}, {"groups", "group"}, {"lines", "line"}, {"notes", "note"}};

	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (strcmp(key, words[i][0]) == 0)
			return words[i][1];
	return key;
}

static void
print_field(const char *key, json_t *value, unsigned depth, struct buf *out)
{
	for (size_t i = 0; i < json_array_size(value); i++)
		print_field(singular(key), json_array_get(value, i), depth, out);
	if (json_is_array(value))
		return;
	if (json_is_object(value)) {
		void *first = json_object_iter(value);

		for (void *at = first; at; at = json_object_iter_next(value, at))
			print_field(json_object_iter_key(at), json_object_iter_value(at),
				depth + (at != first), out);
		return;
	}
	for (unsigned i = 0; i < depth; i++)
		buf_u8(out, '\t');
	if (json_is_integer(value))
		buf_printf(out, "%s: %" JSON_INTEGER_FORMAT "\n", key, json_integer_value(value));
	else if (json_is_boolean(value))
		buf_printf(out, "%s: %s\n", key, json_is_true(value) ? "yes" : "no");
	else
		buf_printf(out, "%s: %s\n", key,
			json_is_string(value) ? json_string_value(value) : "none");
}

void
model_print_text(json_t *object, unsigned depth, struct buf *out)
{
	print_field("", object, depth, out);
	json_decref(object);
}

static int
append(const char *text, size_t len, void *out)
{
	buf_add(out, text, len);
	return 0;
}

void
model_print_json(json_t *object, struct buf *out)
{
	json_dump_callback(object, append, out, JSON_COMPACT);
	json_decref(object);
}

void
model_print(json_t *object, bool json, struct buf *out)
{
	if (!json) {
		model_print_text(object, 0, out);
		return;
	}
	model_print_json(object, out);
	buf_u8(out, '\n');
}
