/* nsd-catz: takes the place of nsd. */
#include <stdio.h>

#include "nsd/checkconf.h"
#include "supervisor/flags.h"
#include "supervisor/supervisor.h"

static void
usage(FILE *out)
{
	fputs("Usage: nsd-catz [OPTION]...\n"
	      "Runs NSD with a catalog zone consumer beside it. The options are those of "
	      "nsd(8).\n\n"
	      "  -4               use IPv4 only\n"
	      "  -6               use IPv6 only\n"
	      "  -a ADDRESS[@PORT]  listen here; may be repeated\n"
	      "  -c FILE          read FILE instead of " NSD_CONF "\n"
	      "  -d               stay in the foreground\n"
	      "  -f DATABASE      NSD's database, where it has one\n"
	      "  -h, --help       show this help\n"
	      "  -i IDENTITY      the answer to id.server\n"
	      "  -I NSID          the NSID, in hex\n"
	      "  -l FILE          log to FILE\n"
	      "  -N COUNT         the number of server processes\n"
	      "  -n COUNT         the most TCP connections for each of them\n"
	      "  -P FILE          the pid file\n"
	      "  -p PORT          listen on PORT\n"
	      "  -s SECONDS       log statistics this often\n"
	      "  -t DIRECTORY     have NSD change its root to DIRECTORY\n"
	      "  -u USER          run as USER\n"
	      "  -V LEVEL         the verbosity\n"
	      "  -v               show the version, and NSD's\n"
	      "  --version        show the version\n\n"
	      "Other flags are passed to NSD.\n"
	      "The environment variable NSD names the nsd program to run.\n",
		out);
}

static void
print_versions(bool with_nsd)
{
	struct nsd_programs programs;
	struct buf said = {0};

	puts("nsd-catz version " PACKAGE_VERSION);
	fflush(stdout);
	if (with_nsd && nsd_programs_locate(&programs, &said)) {
		nsd_run((const char *[]){programs.nsd, "-v", NULL}, (struct bytes){0}, &said,
			&said);
		nsd_programs_free(&programs);
	}
	fputs(buf_text(&said), stderr);
	buf_free(&said);
}

int
main(int argc, char **argv)
{
	static struct resources resources = {.launch.conf_path = NSD_CONF};
	struct launch *launch = &resources.launch;
	enum flags_request request = flags_read(&resources, argc, argv);
	struct buf errors = {0};

	if (request == FLAGS_HELP || request == FLAGS_WRONG) {
		usage(request == FLAGS_HELP ? stdout : stderr);
		return request == FLAGS_WRONG;
	}
	if (request == FLAGS_VERSION || request == FLAGS_BOTH_VERSIONS) {
		print_versions(request == FLAGS_BOTH_VERSIONS);
		return 0;
	}
	if (nsd_programs_find(&launch->programs, &errors) &&
		(request == FLAGS_RUN || flags_check_with_nsd(&resources, &errors)))
		launch->config = nsd_config_load(
			launch->conf_path, &launch->programs, &launch->flags, &errors);
	fputs(buf_text(&errors), stderr);
	buf_free(&errors);
	return launch->config ? supervisor_run(&resources) : 1;
}
