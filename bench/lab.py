"""What every part shares: addresses, programs, scratch directories and waiting."""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CONSUMER = "127.0.0.1"
PRODUCER = "127.0.0.2"
PRIMARY = "127.0.0.3"
CATALOG = "catalog.invalid"
# The pattern of this group refuses this client, which shows that a member is in it.
GROUP, STRANGER = "moved", "127.0.2.1"
MIB = 1 << 20
STARTED = time.monotonic()

Row = dict[str, Any]
Rows = dict[str, Row]


class Failure(Exception):
    """A measurement could not be made."""


class OutOfTime(Failure):
    pass


@dataclass
class Lab:
    options: argparse.Namespace
    debian13: Path
    scratch: Path

    def directory(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=self.scratch))

    def deadline(self) -> float:
        return time.monotonic() + float(self.options.time_limit)

    def wait(self, what: str, condition: Callable[[], bool], pause: float = 0.02) -> None:
        deadline = self.deadline()
        while not condition():
            if time.monotonic() > deadline:
                raise OutOfTime(f"waited {self.options.time_limit:g} s for {what}")
            time.sleep(pause)


def progress(text: str) -> None:
    print(f"[{time.monotonic() - STARTED:6.1f}] {text}", flush=True)


def zone_names(count: int, prefix: str = "m") -> list[str]:
    return [f"{prefix}{number}.example" for number in range(count)]
