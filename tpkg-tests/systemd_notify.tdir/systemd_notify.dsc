BaseName: systemd_notify
Description: systemd hears READY=1 from the main process, once members answer.
