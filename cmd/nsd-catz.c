/* nsd-catz: takes the place of nsd. */
#include <stdio.h>
#include <unistd.h>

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
	      "  -h               show this help\n"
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
	      "  -v               show the version\n\n"
	      "The environment variable NSD names the nsd program to run.\n",
		out);
}

int
main(int argc, char **argv)
{
	static struct resources resources = {.launch.conf_path = NSD_CONF};
	struct buf errors = {0};

	for (int flag; (flag = getopt(argc, argv, "46a:c:df:hi:I:l:N:n:P:p:s:t:u:V:v")) != -1;) {
		if (flag == 'v') {
			puts("nsd-catz version " PACKAGE_VERSION);
			return 0;
		}
		if (flag == 'h' || flag == '?') {
			usage(flag == 'h' ? stdout : stderr);
			return flag != 'h';
		}
		flags_note(&resources, flag,
			flag == '4' || flag == '6' || flag == 'd' ? NULL : optarg);
	}
	if (optind < argc) {
		usage(stderr);
		return 1;
	}
	if (nsd_programs_find(&resources.launch.programs, &errors))
		resources.launch.config = nsd_config_load(resources.launch.conf_path,
			&resources.launch.programs, &resources.launch.flags, &errors);
	fputs(buf_text(&errors), stderr);
	buf_free(&errors);
	return resources.launch.config ? supervisor_run(&resources) : 1;
}
