"""Counts what a change costs beside its time: reloads, full transfers and failed queries."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from control import full_transfers
from lab import Row
from processes import Server
from repeater import Repeater, probing

LOOK_SECONDS = 0.003
# NSD's timer can bring one more reload, a second after the last.
QUIET_SECONDS = 1.2


def has_event_loop(pid: int) -> bool:
    with suppress(OSError):
        return any("eventpoll" in os.readlink(fd) for fd in Path(f"/proc/{pid}/fd").iterdir())
    return False


@dataclass
class Meter:
    consumer: Server
    primary: Server
    zones: list[str]  # that must answer throughout

    def measure(self, change: Callable[[], float], watched: list[str] | None = None) -> Row:
        """`watched` are zones that the change touches, and that must answer too."""
        known = set(self.consumer.pids())
        old = len(known)

        def look() -> None:
            """Of the processes that a reload forks, only the new server has an event loop."""
            known.update(filter(has_event_loop, set(self.consumer.pids()) - known))

        transfers = full_transfers(self.primary)
        with Repeater(look, LOOK_SECONDS), probing(self.zones, watched or self.zones) as prober:
            seconds = change()
            self.consumer.rest(min(QUIET_SECONDS, self.consumer.lab.options.idle))
        return {"seconds": seconds, "reloads": len(known) - old,
                "transfers": full_transfers(self.primary) - transfers,
                "probes": len(prober.seconds), "failed": len(prober.failures)}
