"""Commands for a server's control socket, without the cost of starting nsd-control."""

import os
import socket
from contextlib import suppress
from pathlib import Path

WAIT_TIMEOUT = int(os.environ.get("WAIT_TIMEOUT", 60))


def control(server: str | Path, command: str, lines: list[str] | None = None) -> str:
    """Gives the answer, or "" if the server cannot be reached."""
    body = "" if lines is None else "".join(f"{line}\n" for line in [*lines, "\x04"])
    with socket.socket(socket.AF_UNIX) as link, suppress(OSError):
        link.settimeout(WAIT_TIMEOUT)
        link.connect(f"{server}/control")
        link.sendall(f"NSDCT1 {command}\n{body}".encode())
        return link.makefile().read()
    return ""
