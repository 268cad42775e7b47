"""Stalls at each stage of a control command, until it is ended."""

import signal
import socket


def client(request):
    link = socket.socket(socket.AF_UNIX)
    link.connect("secondary/control")
    link.sendall(request)
    return link


# More silent ones than are served at a time, and one whose answer overflows the socket.
clients = [client(b"") for _ in range(300)]
# As many stall in a list. Those that are dropped for the others must not be carried out either.
clients += [client(b"NSDCT1 addzones\nhalf.example members\n") for _ in range(600)] + [
    client(b"NSDCT1 stat"), client(b"NSDCT1 addzones\nhalf.example members\n"),
    client(b"NSDCT1 delzones\n" + b"".join(b"%060d.example\n" % n for n in range(6000)) + b"\4\n")]
clients[-1].recv(1)
print("stuck", flush=True)
signal.pause()
