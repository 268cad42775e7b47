/* Checks and explains a catalog without a server. */
#include <errno.h>
#include <getopt.h>
#include <string.h>

#include "checkzone/produce.h"

static void
usage(FILE *out)
{
	fputs("usage: nsd-catz-checkzone [-c nsd.conf [-p pattern]] [--diff OLD] [--json] [-q]\n"
	      "                          CATALOG FILE\n"
	      "       nsd-catz-checkzone -c nsd.conf CATALOG\n"
	      "Checks and explains a catalog zone. Version " PACKAGE_VERSION ".\n"
	      "FILE and OLD are zone files or dig's AXFR output; - is standard input.\n"
	      "Without FILE, prints what the server would publish as a catalog that it "
	      "produces.\n\n"
	      "-c nsd.conf  Use this server's keys, patterns, local zones and catalog options.\n"
	      "-p pattern   Take the catalog options from this pattern, as addzone would.\n"
	      "--diff OLD   Print what an update from OLD would add, remove, reset and change.\n"
	      "--json       Print JSON.\n"
	      "-q           Do not explain the members.\n"
	      "-h           Print this help.\n"
	      "--version    Print the version.\n\n"
	      "Exit status: 0 valid, 1 broken, 2 unreadable or bad usage.\n",
		out);
}

/* What is wrong with the words after the flags, or NULL. */
static const char *
read_words(int count, char **words, struct checkzone_request *request)
{
	if (count != 2 && (count != 1 || !request->conf))
		return "expected the name of a catalog and a file";
	if (!dns_name_from_text(&request->catalog, words[0]))
		return "CATALOG is not a domain name";
	request->file = words[1];
	if (!request->file && (request->pattern || request->old || request->json || request->brief))
		return "-p, -q, --diff and --json need a file";
	if (request->pattern && !request->conf)
		return "-p needs -c";
	if (request->old && strcmp(request->old, "-") == 0 && strcmp(request->file, "-") == 0)
		return "only one of OLD and FILE can be standard input";
	return NULL;
}

static int
run(const struct checkzone_request *request)
{
	struct buf errors = {0};
	enum checkzone_result result =
		(request->file ? checkzone_run : checkzone_produce)(request, stdout, &errors);

	if (errors.len)
		fprintf(stderr, "%s%s", buf_text(&errors),
			errors.data[errors.len - 1] == '\n' ? "" : "\n");
	buf_free(&errors);
	/* The file may have been forgotten. */
	if (!request->file && result == CHECKZONE_FAILED)
		usage(stderr);
	if (fflush(stdout) == 0 && !ferror(stdout))
		return result;
	fprintf(stderr, "error: cannot write the result: %s\n", strerror(errno));
	return CHECKZONE_FAILED;
}

int
main(int argc, char **argv)
{
	static const struct option long_flags[] = {{"diff", required_argument, NULL, 'd'},
		{"json", no_argument, NULL, 'j'}, {"help", no_argument, NULL, 'h'},
		{"version", no_argument, NULL, 'V'}, {0}};
	struct checkzone_request request = {0};

	for (int flag; (flag = getopt_long(argc, argv, "c:p:qh", long_flags, NULL)) != -1;) {
		if (flag == 'V') {
			puts("nsd-catz-checkzone version " PACKAGE_VERSION);
			return EXIT_SUCCESS;
		}
		if (flag == 'h' || flag == '?') {
			usage(flag == 'h' ? stdout : stderr);
			return flag == 'h' ? EXIT_SUCCESS : CHECKZONE_FAILED;
		}
		request.json |= flag == 'j';
		request.brief |= flag == 'q';
		if (flag == 'c')
			request.conf = optarg;
		else if (flag == 'p')
			request.pattern = optarg;
		else if (flag == 'd')
			request.old = optarg;
	}
	const char *fault = read_words(argc - optind, argv + optind, &request);
	if (!fault)
		return run(&request);
	fprintf(stderr, "error: %s\n", fault);
	usage(stderr);
	return CHECKZONE_FAILED;
}
