"""Asks for SOA records. Messages are made by hand: dnspython would need a core for it."""

import random
import socket
import struct
import time
from enum import Enum
from typing import Self

from lab import CONSUMER, OutOfTime
from processes import Server

BATCH = 50


class State(Enum):
    ANSWERING = "answering"
    REFUSED = "refused"
    EMPTY = "configured without data"
    WRONG = "answered wrongly"
    SILENT = "silent"


def soa_query(number: int, zone: str) -> bytes:
    name = b"".join(bytes([len(label)]) + label for label in zone.encode().split(b"."))
    return struct.pack("!6H", number, 0, 1, 0, 0, 0) + name + b"\0\0\6\0\1"


def state_of(answer: bytes) -> State:
    rcode = answer[3] & 15
    if rcode == 0 and answer[2] & 4 and answer[7] == 1:
        return State.ANSWERING
    return {2: State.EMPTY, 5: State.REFUSED}.get(rcode, State.WRONG)


class Client:
    def __init__(self, address: str = CONSUMER, source: str = CONSUMER,
                 timeout: float = 0.2) -> None:
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((source, 0))
        self.socket.connect((address, 53))
        self.socket.settimeout(timeout)
        self.number = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def ask(self, zones: list[str]) -> list[State]:
        states = [State.SILENT] * len(zones)
        waiting = {}
        try:
            for index, zone in enumerate(zones):
                self.number = (self.number + 1) & 0xffff
                waiting[self.number] = index
                self.socket.send(soa_query(self.number, zone))
            while waiting:
                answer = self.socket.recv(512)
                number = answer[0] << 8 | answer[1]
                if number in waiting:
                    states[waiting.pop(number)] = state_of(answer)
        except (TimeoutError, ConnectionRefusedError):
            pass
        return states


def shuffled(zones: list[str]) -> list[str]:
    return random.Random(1).sample(zones, len(zones))


def await_state(server: Server, zones: list[str], wanted: State, address: str = CONSUMER,
                source: str = CONSUMER, reached: float = 0) -> float:
    """Sees every zone in that state, and gives the time when the last laggard got there.

    Without a laggard that is `reached`, or else the time of the first answers.

    Only one laggard is polled at a time. With zones in random order, nearly all are therefore
    asked once, after the server has finished, which neither slows it down nor is counted.
    """
    deadline = server.lab.deadline()
    pause = 0.001 if len(zones) == 1 else 0.005
    with Client(address, source) as client:
        for start in range(0, len(zones), BATCH):
            left = zones[start:start + BATCH]
            lagged = not reached
            while left:
                states = client.ask(left)
                lagged |= not {wanted, State.SILENT}.issuperset(states)
                left = [zone for zone, state in zip(left, states) if state != wanted]
                while left and (state := client.ask(left[:1])[0]) != wanted:
                    server.check()
                    if time.monotonic() > deadline:
                        raise OutOfTime(f"{left[0]} is {state.value}, not {wanted.value}, "
                                        f"after {server.lab.options.time_limit:g} s")
                    lagged = True
                    time.sleep(pause)
                left = left[1:]
            if lagged:
                reached = time.monotonic()
    return reached
