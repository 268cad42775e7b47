#include "unit-tests/support/nsd_model.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "dns/socket_address.h"
#include "nsd/control_protocol.h"
#include "nsd/member_files.h"
#include "util/file.h"

#define ZONES 64
#define WORD 96

/* The lines of a pattern that matter here, each kind as one text. */
struct pattern {
	char name[WORD], zonefile[256], primaries[256], clients[256];
};

struct zone {
	char name[WORD], pattern[WORD];
	bool has_data; /* for xfrd: it knows the serial */
	bool is_committed; /* only for xfrd: a transfer waits for its reload */
	bool waits;
};

/* What one of NSD's processes knows. */
struct process {
	struct zone zones[ZONES];
	ARRAY(struct pattern) patterns;
};

struct task {
	const char *kind; /* as for nsd_model_lose(), or "transfer" */
	struct zone zone;
	struct pattern pattern;
};

struct nsd_model {
	pthread_t thread;
	pthread_mutex_t mutex;
	int control, dns, stop[2];
	const char *conf_path, *version;
	struct process xfrd, main;
	ARRAY(struct task) tasks;
	int pid, axfrs, losses, crashes, times_to_lose;
	const char *task_to_lose, *planned_command, *planned_answer, *interrupted_command;
	void (*interruption)(void *);
	void *context;
	struct buf commands, text;
};

/* With "", a free place. */
static struct zone *
zone_in(struct process *process, const char *name)
{
	for (size_t i = 0; i < ZONES; i++)
		if (strcmp(process->zones[i].name, name) == 0)
			return &process->zones[i];
	return NULL;
}

static struct pattern *
pattern_in(const struct process *process, const char *name)
{
	for (size_t i = 0; i < process->patterns.count; i++)
		if (strcmp(process->patterns.items[i].name, name) == 0)
			return &process->patterns.items[i];
	return NULL;
}

static void
put_pattern(struct process *process, const struct pattern *pattern)
{
	struct pattern *place = pattern_in(process, pattern->name);

	*(place ? place : ARRAY_PUSH(&process->patterns)) = *pattern;
}

static const char *
file_of(struct nsd_model *model, const struct zone *zone)
{
	const struct pattern *pattern = pattern_in(&model->main, zone->pattern);
	struct dns_name name;

	dns_name_from_text(&name, zone->name);
	return nsd_member_path(pattern ? pattern->zonefile : NULL, &name, &model->text);
}

static void
write_zone(struct nsd_model *model, const struct zone *zone)
{
	char *text = xasprintf("; zone x\n@\t0\tIN\tSOA\t. . (\n\t\t%d 1 1 1 1 )\n", MODEL_SERIAL);
	struct buf ignored = {0};

	if (zone->has_data &&
		file_replace("written", (struct bytes){(const uint8_t *)text, strlen(text)}, 0600,
			FILE_PLAIN, &ignored))
		file_duplicate("written", file_of(model, zone), &ignored);
	buf_free(&ignored);
	free(text);
}

static void
run_task(struct nsd_model *model, const struct task *task)
{
	struct zone *zone = *task->zone.name ? zone_in(&model->main, task->zone.name) : NULL;

	if (strcmp(task->kind, "pattern") == 0) {
		put_pattern(&model->main, &task->pattern);
	} else if (strcmp(task->kind, "add") == 0 && !zone) {
		*(zone = zone_in(&model->main, "")) = task->zone;
		zone->has_data = access(file_of(model, zone), R_OK) == 0;
	} else if (strcmp(task->kind, "delete") == 0 && zone) {
		*zone = (struct zone){0};
	} else if (strcmp(task->kind, "write") == 0 && zone) {
		write_zone(model, zone);
	} else if (strcmp(task->kind, "transfer") == 0 && zone) {
		zone->has_data = true;
	}
}

static void
reload(struct nsd_model *model)
{
	struct process before = model->main;
	bool fails = false;

	for (size_t i = 0; model->times_to_lose && i < model->tasks.count; i++)
		fails |= strcmp(model->tasks.items[i].kind, model->task_to_lose) == 0 &&
			!strstr(model->tasks.items[i].zone.name, "probe");
	model->times_to_lose -= fails;
	model->pid += fails;
	for (size_t i = 0; !fails && i < model->tasks.count; i++)
		run_task(model, &model->tasks.items[i]);
	model->tasks.count = 0;
	for (size_t i = 0; i < ZONES; i++) {
		const struct zone *old = &before.zones[i], *now = zone_in(&model->main, old->name);
		const struct zone *served = &model->main.zones[i];
		struct zone *known = *served->name ? zone_in(&model->xfrd, served->name) : NULL;

		model->losses += old->has_data && now && !now->has_data;
		if (known)
			known->is_committed = false;
		if (known && !fails)
			known->has_data = served->has_data;
	}
}

static void
queue(struct nsd_model *model, const char *kind, const struct zone *zone)
{
	*ARRAY_PUSH(&model->tasks) = (struct task){.kind = kind, .zone = *zone};
}

/* Nobody answers on 127.0.0.1. */
static void
refresh(struct nsd_model *model, struct zone *zone)
{
	const char *primaries = pattern_in(&model->xfrd, zone->pattern)->primaries;

	if (!*primaries || strstr(primaries, "127.0.0.1@") || zone->has_data || zone->waits)
		return;
	model->axfrs++;
	queue(model, "transfer", zone);
	zone->is_committed = true;
}

static void
delete_zone(struct nsd_model *model, const char *name)
{
	struct zone *zone = zone_in(&model->xfrd, name);

	if (!zone)
		return;
	queue(model, "delete", zone);
	*zone = (struct zone){0};
}

static bool
add_zone(struct nsd_model *model, const char *line)
{
	struct zone zone = {0};

	if (sscanf(line, "%95s %95s", zone.name, zone.pattern) != 2 ||
		!pattern_in(&model->xfrd, zone.pattern))
		return false;
	if (zone_in(&model->xfrd, zone.name))
		return true;
	*zone_in(&model->xfrd, "") = zone;
	queue(model, "add", &zone);
	refresh(model, zone_in(&model->xfrd, zone.name));
	return true;
}

static void
collect(const struct conf_clause *clause, const char *name, char *text, size_t size)
{
	for (size_t i = 0; i < clause->options.count; i++) {
		const struct conf_option *option = &clause->options.items[i];
		bool blocks =
			option->args.count > 1 && strcmp(option->args.items[1], "BLOCKED") == 0;

		if (conf_option_is(option, name) && !strstr(text, conf_option_value(option)))
			snprintf(text + strlen(text), size - strlen(text), "%s%s%s",
				*text ? " " : "", blocks ? "!" : "", conf_option_value(option));
	}
}

/* Only the patterns that differ from xfrd's own go to the main process. */
static bool
reconfig(struct nsd_model *model)
{
	struct conf *conf = conf_read(model->conf_path, &model->text);

	for (size_t i = 0; conf && i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];
		struct pattern pattern = {0};

		if (!conf_clause_is(clause, "pattern"))
			continue;
		collect(clause, "name", pattern.name, sizeof(pattern.name));
		collect(clause, "zonefile", pattern.zonefile, sizeof(pattern.zonefile));
		collect(clause, "request-xfr", pattern.primaries, sizeof(pattern.primaries));
		collect(clause, "allow-query", pattern.clients, sizeof(pattern.clients));
		/*
		 * It stands in the unused end of the name, so that it only makes patterns differ.
		 */
		collect(clause, "provide-xfr", pattern.name + WORD / 2, WORD / 2);
		const struct pattern *old = pattern_in(&model->xfrd, pattern.name);
		if (old && memcmp(old, &pattern, sizeof(pattern)) == 0)
			continue;
		for (size_t j = 0;
			old && strcmp(old->primaries, pattern.primaries) != 0 && j < ZONES; j++)
			model->crashes += strcmp(model->xfrd.zones[j].pattern, pattern.name) == 0 &&
				(model->xfrd.zones[j].waits || !*old->primaries ||
					!*pattern.primaries);
		put_pattern(&model->xfrd, &pattern);
		*ARRAY_PUSH(&model->tasks) = (struct task){.kind = "pattern", .pattern = pattern};
	}
	conf_free(conf);
	return conf != NULL;
}

static void
print_status(struct nsd_model *model, const struct zone *zone, struct buf *out)
{
	buf_printf(out, "zone:\t%s\n\tpattern: %s\n", zone->name, zone->pattern);
	if (!*pattern_in(&model->xfrd, zone->pattern)->primaries)
		return;
	buf_puts(out, "\tstate: ok\n");
	for (int i = 0; i < 2; i++) {
		buf_puts(out, i ? "\tcommit-serial: " : "\tserved-serial: ");
		if (zone->has_data || (i && zone->is_committed))
			buf_printf(out, "\"%d since 2026-01-01T00:00:00\"\n", MODEL_SERIAL);
		else
			buf_puts(out, "none\n");
	}
	if (zone->waits)
		buf_puts(out, "\ttransfer: \"waiting-for-TCP-fd\"\n");
}

static void
write_zone_list(const struct nsd_model *model)
{
	FILE *list = fopen("zone.list", "we");

	if (!list)
		return;
	fputs("# NSD zone list\n", list);
	for (size_t i = 0; i < ZONES; i++)
		if (*model->xfrd.zones[i].name)
			fprintf(list, "add %s %s\n", model->xfrd.zones[i].name,
				model->xfrd.zones[i].pattern);
	fclose(list);
}

static void
run_list(struct nsd_model *model, bool adds, struct bytes body, struct buf *out)
{
	struct bytes line;
	int count = 0;

	for (struct reader in = reader_of(body); nsd_next_line(&in, &line); count++) {
		char *text = xasprintf("%.*s", (int)line.len, line.data);

		if (!adds)
			delete_zone(model, text);
		else if (!add_zone(model, text))
			buf_printf(out, "error for input line '%s'\n", text);
		free(text);
	}
	buf_printf(out, "%s %d zones\n", adds ? "added" : "deleted", count);
}

static bool
run_on_zone(struct nsd_model *model, const struct nsd_request *request)
{
	const char *verb = request->words[0], *name = request->words[1];
	struct zone *zone = name ? zone_in(&model->xfrd, name) : NULL;

	if (strcmp(verb, "changezone") == 0 || strcmp(verb, "delzone") == 0)
		delete_zone(model, name);
	if (strcmp(verb, "changezone") == 0 || strcmp(verb, "addzone") == 0)
		return add_zone(model, request->line + strlen(verb));
	if (zone && strcmp(verb, "write") == 0)
		queue(model, "write", zone);
	if (zone && strcmp(verb, "transfer") == 0)
		refresh(model, zone);
	return true;
}

/* A transfer that has been seen waiting is loaded by the next look. */
static void
report_transfer(struct nsd_model *model, const char *name)
{
	const struct zone *zone = name ? zone_in(&model->xfrd, name) : NULL;

	if (zone && zone->is_committed)
		reload(model);
}

static void
run_command(struct nsd_model *model, const struct nsd_request *request, struct buf *out)
{
	const char *verb = request->words[0], *name = request->words[1];

	buf_printf(&model->commands, "\n%s", request->line);
	if (model->planned_command &&
		strstr(request->line, model->planned_command) == request->line) {
		buf_puts(out, model->planned_answer);
		model->planned_command = NULL;
	} else if (strcmp(verb, "status") == 0) {
		buf_printf(out, "version: %s\n", model->version);
	} else if (strcmp(verb, "serverpid") == 0) {
		buf_printf(out, "%d\n", model->pid);
	} else if (strcmp(verb, "zonestatus") == 0) {
		for (size_t i = 0; i < ZONES; i++)
			if (*model->xfrd.zones[i].name &&
				(!name || strcmp(model->xfrd.zones[i].name, name) == 0))
				print_status(model, &model->xfrd.zones[i], out);
		if (name && !out->len)
			buf_printf(out, "error zone %s not configured\n", name);
		report_transfer(model, name);
	} else if (strcmp(verb, "addzones") == 0 || strcmp(verb, "delzones") == 0) {
		run_list(model, *verb == 'a', request->body, out);
	} else {
		bool done = strcmp(verb, "reconfig") == 0 ? reconfig(model)
							  : run_on_zone(model, request);

		buf_puts(out, done ? "ok\n" : "error\n");
	}
	write_zone_list(model);
}

static void
serve_control(struct nsd_model *model, int fd)
{
	struct nsd_request request = {0};
	struct buf answer = {0};
	uint8_t octet;

	while (nsd_request_parse(&request, false) == NSD_REQUEST_PARTIAL &&
		socket_receive(fd, &octet, 1))
		buf_u8(&request.input, octet);
	if (request.has_command && model->interrupted_command &&
		strstr(request.line, model->interrupted_command) == request.line) {
		model->interrupted_command = NULL;
		model->interruption(model->context);
	}
	if (request.has_command)
		run_command(model, &request, &answer);
	socket_send(fd, buf_bytes(&answer));
	buf_free(&answer);
	buf_free(&request.input);
}

/* The query with an SOA record added, or with REFUSED. */
static void
serve_probe(struct nsd_model *model, int fd)
{
	static const uint8_t soa[34] = {0xc0, 12, 0, 6, 0, 1, [11] = 22, [17] = 1};
	uint8_t message[2 + 512 + sizeof(soa)];
	struct dns_name name;
	size_t end = 2 + 12;

	if (!socket_receive(fd, message, 2) || message[0] ||
		!socket_receive(fd, message + 2, message[1]))
		return;
	while (message[end])
		end += message[end] + 1U;
	dns_name_from_wire(&name, (struct bytes){message + 14, end + 1 - 14});
	reload(model);
	const struct zone *zone = zone_in(&model->main, DNS_TEXT(&name));
	bool answers = zone && zone->has_data;
	size_t len = end + 5 + (answers ? sizeof(soa) : 0);
	memcpy(message + end + 5, soa, sizeof(soa));
	memcpy(message + 4, (uint8_t[]){0x84, answers ? 0 : 5, 0, 1, 0, answers, 0, 0, 0, 0}, 10);
	message[1] = len - 2;
	socket_send(fd, (struct bytes){message, len});
}

static void *
serve(void *context)
{
	struct nsd_model *model = context;
	struct pollfd ready[] = {
		{model->control, POLLIN, 0}, {model->dns, POLLIN, 0}, {model->stop[0], POLLIN, 0}};

	while (poll(ready, COUNT_OF(ready), -1) > 0 && !ready[2].revents) {
		int fd = accept(ready[ready[0].revents ? 0 : 1].fd, NULL, NULL);

		pthread_mutex_lock(&model->mutex);
		(ready[0].revents ? serve_control : serve_probe)(model, fd);
		pthread_mutex_unlock(&model->mutex);
		close(fd);
	}
	return NULL;
}

struct nsd_model *
nsd_model_start(const char *socket_path, const char *conf_path, const char *version, uint16_t *port)
{
	struct nsd_model *model = xcalloc(1, sizeof(*model));
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	struct dns_address loopback;

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", socket_path);
	dns_address_from_text(&loopback, "127.0.0.1");
	pthread_mutex_init(&model->mutex, NULL);
	model->conf_path = conf_path;
	model->version = version;
	/* No process has such an id, so the consumer's watchdog finds none. */
	model->pid = 1 << 23;
	model->control = socket(AF_UNIX, SOCK_STREAM, 0);
	model->dns = socket_bind(SOCK_STREAM, &loopback, port);
	if (model->control < 0 ||
		bind(model->control, (struct sockaddr *)&address, sizeof(address)) ||
		listen(model->control, 16) || listen(model->dns, 16) || pipe(model->stop) ||
		pthread_create(&model->thread, NULL, serve, model))
		abort();
	return model;
}

void
nsd_model_stop(struct nsd_model *model)
{
	close(model->stop[1]);
	pthread_join(model->thread, NULL);
	close(model->stop[0]);
	close(model->control);
	close(model->dns);
	ARRAY_FREE(&model->xfrd.patterns);
	ARRAY_FREE(&model->main.patterns);
	ARRAY_FREE(&model->tasks);
	buf_free(&model->commands);
	buf_free(&model->text);
	free(model);
}

/* Runs the statement, and a last reload before it, under the model's lock. */
#define AFTER_RELOAD(model, statement)                                                             \
	(pthread_mutex_lock(&(model)->mutex), reload(model), (statement),                          \
		pthread_mutex_unlock(&(model)->mutex))

void
nsd_model_lose(struct nsd_model *model, const char *task, int times)
{
	AFTER_RELOAD(model, (model->task_to_lose = task, model->times_to_lose = times));
}

void
nsd_model_answer(struct nsd_model *model, const char *command, const char *answer)
{
	AFTER_RELOAD(model, (model->planned_command = command, model->planned_answer = answer));
}

void
nsd_model_interrupt(
	struct nsd_model *model, const char *command, void (*call)(void *), void *context)
{
	AFTER_RELOAD(model,
		(model->interrupted_command = command, model->interruption = call,
			model->context = context));
}

void
nsd_model_fill_slots(struct nsd_model *model)
{
	for (size_t i = 0; i < ZONES; i++)
		AFTER_RELOAD(model, model->xfrd.zones[i].waits = *model->xfrd.zones[i].name);
}

static void
describe(struct nsd_model *model, const char *name)
{
	const struct zone *zone = zone_in(&model->main, name);
	const struct pattern *pattern = zone ? pattern_in(&model->main, zone->pattern) : NULL;

	model->text.len = 0;
	if (pattern)
		buf_printf(&model->text, "%d%s%s", zone->has_data ? MODEL_SERIAL : 0,
			*pattern->clients ? " " : "", pattern->clients);
	else
		buf_puts(&model->text, zone ? "without its pattern" : "absent");
}

const char *
nsd_model_zone(struct nsd_model *model, const char *zone)
{
	AFTER_RELOAD(model, describe(model, zone));
	return buf_text(&model->text);
}

static int
counter(struct nsd_model *model, const int *value)
{
	int copy;

	AFTER_RELOAD(model, copy = *value);
	return copy;
}

int
nsd_model_axfrs(struct nsd_model *model)
{
	return counter(model, &model->axfrs);
}

int
nsd_model_losses(struct nsd_model *model)
{
	return counter(model, &model->losses);
}

int
nsd_model_crashes(struct nsd_model *model)
{
	return counter(model, &model->crashes);
}

int
nsd_model_commands(struct nsd_model *model, const char *command)
{
	int count = 0;

	pthread_mutex_lock(&model->mutex);
	for (const char *line = buf_text(&model->commands); (line = strchr(line, '\n'));)
		count += strncmp(++line, command, strlen(command)) == 0;
	pthread_mutex_unlock(&model->mutex);
	return count;
}
