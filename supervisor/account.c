#include "supervisor/account.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/log.h"

static bool
find_by_number(struct account *account, const char *username)
{
	char *end;

	account->uid = strtoul(username, &end, 10);
	if (*end == '.' && end[1] >= '0' && end[1] <= '9') {
		account->gid = strtoul(end + 1, &end, 10);
	} else {
		const struct passwd *user = getpwuid(account->uid);

		if (!user)
			return false;
		account->gid = user->pw_gid;
	}
	return !*end;
}

static bool
find_by_name(struct account *account, const char *username)
{
	const struct passwd *user = getpwnam(username);

	if (user)
		*account = (struct account){
			.uid = user->pw_uid, .gid = user->pw_gid, .name = username};
	return user != NULL;
}

bool
account_find(struct account *account, const char *username, struct buf *errors)
{
	*account = (struct account){.uid = geteuid(), .gid = getegid()};
	if (!username)
		return true;
	if (!(*username >= '0' && *username <= '9' ? find_by_number : find_by_name)(
		    account, username)) {
		buf_printf(errors, "user '%s' does not exist", username);
		return false;
	}
	account->differs = account->uid != geteuid();
	if (account->differs && geteuid() != 0) {
		buf_printf(errors,
			"only root can run as user '%s'; to stay who you are, set username: \"\"",
			username);
		return false;
	}
	return true;
}

bool
account_become(const struct account *account, struct buf *errors)
{
	if (account->differs &&
		((account->name ? initgroups(account->name, account->gid) : setgroups(0, NULL)) !=
				0 ||
			setresgid(account->gid, account->gid, account->gid) != 0 ||
			setresuid(account->uid, account->uid, account->uid) != 0)) {
		buf_printf(errors, "cannot become user %u: %s", (unsigned)account->uid,
			strerror(errno));
		return false;
	}
	prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
	return true;
}

void
account_borrow(const struct account *account, bool on)
{
	int cause = errno;

	/* Without the right to change users, what follows fails and says why. */
	if (account->differs && seteuid(on ? account->uid : 0) != 0 && !on)
		abort();
	errno = cause;
}

static bool
share_with_root(const struct account *account, int fd)
{
	struct stat info;

	if (fstat(fd, &info) != 0)
		return false;
	if (!S_ISREG(info.st_mode) || info.st_uid != account->uid)
		return true;
	if (fchown(fd, (uid_t)-1, 0) != 0)
		return false;
	account_borrow(account, true);
	bool done = fchmod(fd, (info.st_mode & 0666) | S_IRGRP | S_IWGRP) == 0;
	account_borrow(account, false);
	return done;
}

void
account_share_file(const struct account *account, const char *path)
{
	if (!account->differs || !path || access(path, R_OK | W_OK) == 0 || errno != EACCES)
		return;
	account_borrow(account, true);
	int fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	account_borrow(account, false);
	if (fd < 0 || !share_with_root(account, fd))
		log_warning("cannot let root write %s, as NSD needs: %s", path, strerror(errno));
	if (fd >= 0)
		close(fd);
}

void
account_signal(const struct account *account, pid_t pid, int signal_number)
{
	if (pid <= 0 || kill(pid, signal_number) == 0 || errno != EPERM)
		return;
	account_borrow(account, true);
	kill(pid, signal_number);
	account_borrow(account, false);
}
