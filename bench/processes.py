"""Runs a server in a session of its own, and reads what its processes use."""

import os
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

from lab import Failure, Lab

IDLE_SHARE = 0.1  # of one core


def cpu_seconds(pids: list[int]) -> float:
    """Reads the clock of clock_getcpuclockid(3), which unlike schedstat keeps ended threads."""
    total = 0.0
    for pid in pids:
        with suppress(OSError):
            total += time.clock_gettime(~pid << 3 | 2)
    return total


def memory(pids: list[int], field: str = "Pss", file: str = "smaps_rollup") -> int:
    total = 0
    for pid in pids:
        with suppress(FileNotFoundError, ProcessLookupError):
            for line in Path(f"/proc/{pid}/{file}").read_text().splitlines():
                if line.startswith(f"{field}:"):
                    total += int(line.split()[1]) * 1024
    return total


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, text=True, capture_output=True)
    if done.returncode:
        raise Failure(f"{command[0]} failed: {done.stdout}{done.stderr}")
    return done.stdout


class Server:
    def __init__(self, lab: Lab, directory: Path, *command: str | Path,
                 nsd: Path | None = None) -> None:
        """`nsd` is the program that nsd-catz is to run, if not Debian 13's."""
        self.lab = lab
        self.directory = directory
        self.command = command
        self.environment = dict(os.environ, NSD=str(nsd or lab.debian13 / "nsd"))
        self.start()

    def start(self) -> None:
        self.started = time.monotonic()
        with (self.directory / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.directory, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env=self.environment, start_new_session=True)

    def stop(self) -> None:
        self.process.terminate()
        self.lab.wait("the stop", lambda: self.process.poll() is not None and not self.pids())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Its state is of no further use, and an orderly stop of a large server takes long.
        self.lab.wait("a server to end", self.kill)

    def kill(self) -> bool:
        self.process.poll()
        pids = self.pids()
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        return not pids

    def pids(self) -> list[int]:
        found = []
        for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
            with suppress(ProcessLookupError):
                if os.getsid(pid) == self.process.pid:
                    found.append(pid)
        return found

    def own_pids(self) -> list[int]:
        """Those of nsd-catz without NSD: the supervisor, the consumer and the log's writer."""
        found = []
        for pid in self.pids():
            with suppress(OSError):
                if Path(f"/proc/{pid}/comm").read_text().startswith("nsd-catz"):
                    found.append(pid)
        return found

    def check(self) -> None:
        if self.process.poll() is not None:
            last = (self.directory / "log").read_text(errors="replace").splitlines()[-3:]
            raise Failure(f"{self.directory.name} ended: {' / '.join(last)}")

    def wait(self, what: str, condition: Callable[[], bool], pause: float = 0.02) -> None:
        def holds() -> bool:
            self.check()
            return condition()

        self.lab.wait(what, holds, pause)

    def rest(self, seconds: float | None = None) -> None:
        """Returns once the same processes have used next to no CPU for that long."""
        span: float = self.lab.options.idle if seconds is None else seconds
        busy = time.monotonic()

        def has_rested() -> bool:
            nonlocal busy
            pids = self.pids()
            before = cpu_seconds(pids)
            time.sleep(0.2)
            if cpu_seconds(pids) - before > 0.2 * IDLE_SHARE or pids != self.pids():
                busy = time.monotonic()
                return False
            return time.monotonic() - busy >= span

        self.wait(f"{self.directory.name} to be idle", has_rested, 0)
