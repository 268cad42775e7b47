"""NSD's control protocol, spoken directly so that no program's start is timed."""

import socket
import threading

from lab import Failure
from processes import Server


def control(server: Server, command: str, lines: list[str] | None = None) -> str:
    """`lines` are those of addzones or delzones."""
    body = "" if lines is None else "".join(f"{line}\n" for line in [*lines, "\4"])
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(server.directory / "control"))
        connection.settimeout(server.lab.options.time_limit)
        connection.sendall(f"NSDCT1 {command}\n".encode())
        if body:
            # NSD answers each line before it reads the next.
            threading.Thread(target=connection.sendall, args=[body.encode()], daemon=True).start()
        with connection.makefile() as stream:
            answer = stream.read()
    if not answer or answer.startswith("error"):
        raise Failure(f"{command}: {answer.strip() or 'no answer'}")
    return answer


def full_transfers(primary: Server) -> int:
    lines = control(primary, "stats_noreset").splitlines()
    return int(dict(line.split("=", 1) for line in lines)["num.raxfr"])
