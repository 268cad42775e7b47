BaseName: daemon
Description: As a daemon it has a pid file, and obeys signals as NSD does.
