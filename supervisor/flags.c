#include "supervisor/flags.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

/* The start has getopt keep the order, give 1 for a word that is no flag, and print nothing. */
#define FLAGS "-:46a:c:df:hi:I:l:N:n:P:p:s:t:u:V:v" DEBUG_FLAGS
#define DEBUG_FLAGS "F:L:X:"
#define WORD 1
#define LONG_VERSION 2

static void
note(struct resources *resources, int flag, const char *value)
{
	struct nsd_flags *flags = &resources->launch.flags;
	const struct {
		int flag;
		const char **value;
	} settings[] = {{'c', &resources->launch.conf_path}, {'l', &flags->logfile},
		{'P', &flags->pidfile}, {'p', &flags->port}, {'t', &flags->chroot},
		{'u', &flags->username}, {'V', &flags->verbosity}, {'f', &flags->database}};

	for (size_t i = 0; i < COUNT_OF(settings); i++)
		if (settings[i].flag == flag)
			*settings[i].value = value;
	if (flag == '4' || flag == '6') {
		flags->only_ip4 = flag == '4';
		flags->only_ip6 = flag == '6';
	}
	flags->foreground |= flag == 'd';
	if (flag == 'a')
		*ARRAY_PUSH(&flags->addresses) = value;
	if (flag == 'c' || flag == 'd' || flag == 'P')
		return;
	*ARRAY_PUSH(&resources->passed_flags) = xasprintf("-%c", flag);
	if (value)
		*ARRAY_PUSH(&resources->passed_flags) = xstrdup(value);
}

enum flags_request
flags_read(struct resources *resources, int argc, char **argv)
{
	static const struct option long_flags[] = {{"help", no_argument, NULL, 'h'},
		{"version", no_argument, NULL, LONG_VERSION}, {0}};
	enum flags_request request = FLAGS_RUN;

	for (int flag, previous = 0;
		(flag = getopt_long(argc, argv, FLAGS, long_flags, NULL)) != -1; previous = flag) {
		if (flag == 'h')
			return FLAGS_HELP;
		if (flag == 'v' || flag == LONG_VERSION)
			return flag == 'v' ? FLAGS_BOTH_VERSIONS : FLAGS_VERSION;
		if (flag == ':')
			fprintf(stderr, "nsd-catz: -%c needs a value\n", optopt);
		if (flag == ':' || (flag == WORD && previous != '?'))
			return FLAGS_WRONG;
		if (flag == '?' || strchr(DEBUG_FLAGS, flag))
			request = FLAGS_RUN_IF_NSD_AGREES;
		/* A word after an unknown flag may be its value. */
		if (flag == WORD || (flag == '?' && !optopt))
			*ARRAY_PUSH(&resources->passed_flags) = xstrdup(argv[optind - 1]);
		else if (flag == '?')
			*ARRAY_PUSH(&resources->passed_flags) = xasprintf("-%c", optopt);
		else
			note(resources, flag, strchr("46d", flag) ? NULL : optarg);
	}
	return optind < argc ? FLAGS_WRONG : request;
}

bool
flags_check_with_nsd(const struct resources *resources, struct buf *errors)
{
	ARRAY(const char *) args = {0};
	struct buf said = {0};

	*ARRAY_PUSH(&args) = resources->launch.programs.nsd;
	for (size_t i = 0; i < resources->passed_flags.count; i++)
		*ARRAY_PUSH(&args) = resources->passed_flags.items[i];
	/* The second ends NSD even if an unknown flag takes the first for its value. */
	*ARRAY_PUSH(&args) = "-v";
	*ARRAY_PUSH(&args) = "-v";
	*ARRAY_PUSH(&args) = NULL;
	bool taken = nsd_run(args.items, (struct bytes){0}, &said, &said) == 0;

	if (!taken)
		buf_add(errors, said.data, said.len);
	buf_free(&said);
	ARRAY_FREE(&args);
	return taken;
}
