"""Does something over and over in the background, and keeps each duration and failure."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

import dns.exception

from lab import Failure
from queries import Client, State


class Repeater:
    def __init__(self, action: Callable[[], object], pause: float) -> None:
        self.action = action
        self.pause = pause
        self.seconds: list[float] = []
        self.failures: list[str] = []
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self.repeat, daemon=True)

    def __enter__(self) -> Self:
        self.thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self.thread.join()

    def repeat(self) -> None:
        while True:
            start = time.monotonic()
            try:
                self.action()
            except (Failure, OSError, EOFError, dns.exception.DNSException) as error:
                self.failures.append(str(error))
            self.seconds.append(time.monotonic() - start)
            if self.stopping.wait(self.pause):
                return


@contextmanager
def probing(zones: list[str], watched: list[str]) -> Iterator[Repeater]:
    """Asks in turn for one of the zones and one of the watched. All must answer within 1 s."""
    turns = itertools.chain.from_iterable(zip(itertools.cycle(zones), itertools.cycle(watched)))

    def probe() -> None:
        zone = next(turns)
        state, = client.ask([zone])
        if state != State.ANSWERING:
            raise Failure(f"{zone} was {state.value}")

    with Client(timeout=1) as client, Repeater(probe, 0.005) as prober:
        yield prober
