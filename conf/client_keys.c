#include "conf/client_keys.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

#define FILE_SIZE_MAX (1 << 20)
#define SECURITY_BITS_MIN 112

/* Reads the files of one client. What it passes on is written anew, so nothing else gets out. */
struct reading {
	const struct config *config;
	struct buf *errors;
	bool skips_forbidden, failed;
	X509 *leaf;
	BIO *chain, *key; /* the results */
};

static bool
complain(struct reading *reading, const struct conf_option *option, const char *cause)
{
	char *path = nsd_server_path(&reading->config->server, conf_option_value(option));

	conf_report(
		reading->errors, option->place, "error", "%s: %s: %s", option->name, path, cause);
	free(path);
	reading->failed = true;
	return false;
}

/* Gives the open file for the caller to free, or NULL. A pipe must not hold up the supervisor. */
static BIO *
open_file(struct reading *reading, const struct conf_option *option)
{
	char *path = nsd_server_path(&reading->config->server, conf_option_value(option));
	int fd = file_open_guarded(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC, 0), error = errno;
	struct stat info;

	free(path);
	if (fd < 0) {
		if (error != EACCES || !reading->skips_forbidden)
			complain(reading, option, strerror(error));
		return NULL;
	}
	if (fstat(fd, &info) == 0 && S_ISREG(info.st_mode) && info.st_size <= FILE_SIZE_MAX)
		return BIO_new_fd(fd, BIO_CLOSE);
	close(fd);
	complain(reading, option, "it is not a regular file of at most 1 MiB");
	return NULL;
}

static bool
read_chain(struct reading *reading, const struct conf_option *option)
{
	BIO *file = open_file(reading, option);
	X509 *cert;

	if (!file)
		return false;
	while ((cert = PEM_read_bio_X509(file, NULL, NULL, ""))) {
		PEM_write_bio_X509(reading->chain, cert);
		if (reading->leaf)
			X509_free(cert);
		else
			reading->leaf = cert;
	}
	BIO_free(file);
	if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE)
		return complain(reading, option, "it has a damaged certificate");
	return reading->leaf || complain(reading, option, "it has no certificate in PEM format");
}

static bool
read_key(struct reading *reading, const struct config_client *client)
{
	/* With no password at all, OpenSSL would ask for one at the terminal. */
	const char *password = client->password ? conf_option_value(client->password) : "";
	BIO *file = open_file(reading, client->key);

	if (!file)
		return false;
	EVP_PKEY *key = PEM_read_bio_PrivateKey(file, NULL, NULL, (void *)password);
	const char *fault = NULL;

	if (!key)
		fault = "it has no private key in PEM format, or the key needs another password";
	else if (X509_check_private_key(reading->leaf, key) != 1)
		fault = "it is not the key of the certificate";
	else if (EVP_PKEY_get_security_bits(key) < SECURITY_BITS_MIN)
		fault = "the key is weaker than RSA with 2048 bits";
	else
		PEM_write_bio_PrivateKey(reading->key, key, NULL, NULL, 0, NULL, NULL);
	EVP_PKEY_free(key);
	BIO_free(file);
	return !fault || complain(reading, client->key, fault);
}

static void
add_contents(struct buf *out, BIO *memory)
{
	char *data;
	long len = BIO_get_mem_data(memory, &data);

	buf_block(out, data, (size_t)len);
}

static struct bytes
value_of(const struct conf_option *option)
{
	const char *text = conf_option_value(option);

	return (struct bytes){(const uint8_t *)text, strlen(text)};
}

/* Each entry has four blocks: the names of the two files, and their contents. */
static bool
find_entry(const struct buf *entries, const struct config_client *client, struct bytes *chain,
	struct bytes *key)
{
	for (struct reader in = reader_of(buf_bytes(entries)); in.left && !in.failed;) {
		struct bytes cert_name = read_block(&in), key_name = read_block(&in);

		*chain = read_block(&in);
		*key = read_block(&in);
		if (bytes_equal(cert_name, value_of(client->cert)) &&
			bytes_equal(key_name, value_of(client->key)))
			return true;
	}
	*chain = *key = (struct bytes){0};
	return false;
}

static bool
read_all(const struct config *config, bool skips_forbidden, struct buf *entries, struct buf *errors)
{
	bool good = true;

	for (size_t i = 0; i < config->tls.clients.count; i++) {
		const struct config_client *client = &config->tls.clients.items[i];
		struct bytes chain, key;

		if (find_entry(entries, client, &chain, &key))
			continue;
		struct reading reading = {config, errors, skips_forbidden,
			.chain = BIO_new(BIO_s_mem()), .key = BIO_new(BIO_s_secmem())};

		if (!reading.chain || !reading.key)
			abort(); /* out of memory */
		if (read_chain(&reading, client->cert) && read_key(&reading, client)) {
			buf_block(entries, value_of(client->cert).data, value_of(client->cert).len);
			buf_block(entries, value_of(client->key).data, value_of(client->key).len);
			add_contents(entries, reading.chain);
			add_contents(entries, reading.key);
		}
		good &= !reading.failed;
		X509_free(reading.leaf);
		BIO_free(reading.chain);
		BIO_free(reading.key);
		ERR_clear_error();
	}
	return good;
}

bool
config_read_client_keys(struct config *config, struct buf *errors)
{
	config->conf->client_keys.len = 0;
	return read_all(config, false, &config->conf->client_keys, errors);
}

bool
config_check_client_keys(const struct config *config, struct buf *errors)
{
	struct buf entries = {0};
	bool good = read_all(config, true, &entries, errors);

	buf_free(&entries);
	return good;
}

void
config_client_keys(const struct config *config, const struct config_client *client,
	struct bytes *chain, struct bytes *key)
{
	find_entry(&config->conf->client_keys, client, chain, key);
}
