#!/usr/bin/python3
"""client.py COMMAND...: sends them in turn until SIGTERM, and fails at a missing or bad answer."""
import signal
import socket
import sys

signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
while not signal.sigtimedwait([signal.SIGTERM], 0.05):
    for command in sys.argv[1:]:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect("secondary/control")
            connection.sendall(f"NSDCT1 {command}\n".encode())
            answer = connection.makefile().read()
        if not answer or answer.startswith("error"):
            sys.exit(f"{command}: {answer!r}")
    print("answered", flush=True)
