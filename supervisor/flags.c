#include "supervisor/flags.h"

void
flags_note(struct resources *resources, int flag, const char *value)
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
