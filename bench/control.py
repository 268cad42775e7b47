"""NSD's control protocol, spoken directly so that no program's start is timed."""

import socket

from lab import Failure
from processes import Server


def control(server: Server, command: str) -> str:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(server.lab.options.time_limit)
        connection.connect(str(server.directory / "control"))
        connection.sendall(f"NSDCT1 {command}\n".encode())
        with connection.makefile() as stream:
            answer = stream.read()
    if not answer or answer.startswith("error"):
        raise Failure(f"{command}: {answer.strip() or 'no answer'}")
    return answer


def tcp_queries(server: Server) -> int:
    lines = control(server, "stats_noreset").splitlines()
    return int(dict(line.split("=", 1) for line in lines)["num.tcp"])
