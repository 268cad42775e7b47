"""Times changes, from the NOTIFY or the first command until queries show them."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from control import control
from lab import CONSUMER, GROUP, STRANGER, Failure
from processes import Server
from producer import Producer, Record, allow_all_but, group, member
from queries import Client, State, await_state

BURST_SECONDS = 0.8
# Sets a prepared change going, and gives the time at which it did.
Trigger = Callable[[], float]


@dataclass
class Changes:
    """Makes them in the catalog."""

    producer: Producer
    consumer: Server
    rests: bool = True
    clients_denied: int = 0

    def add(self, zones: list[str], state: State = State.ANSWERING) -> float:
        return self.time(self.prepare_add(zones), zones, state)

    def remove(self, zones: list[str]) -> float:
        return self.time(self.prepare_remove(zones), zones, State.REFUSED)

    def move(self, zones: list[str]) -> float:
        """A server may drop the data on the way, so the zones must also answer again."""
        trigger = self.prepare_move(zones)
        self.consumer.rest()
        sent = trigger()
        moved = await_state(self.consumer, zones, State.REFUSED, source=STRANGER)
        return await_state(self.consumer, zones, State.ANSWERING, reached=moved) - sent

    def restrict(self, zones: list[str], at: str | None = None) -> float:
        """Sets allow-query, at a member or the apex, so that it denies a new client."""
        self.clients_denied += 1
        client = f"127.0.1.{self.clients_denied}"
        return self.time(self.edit([allow_all_but(client, at)]), zones, State.REFUSED, client)

    def burst(self, zones: list[str]) -> float:
        """Adds each zone in an update of its own."""
        def send_all() -> float:
            started = time.monotonic()
            for number, zone in enumerate(zones, 1):
                self.add_at_once(zone)
                due = started + BURST_SECONDS * number / len(zones)
                time.sleep(max(0, due - time.monotonic()))
            self.end_burst()
            return started

        return self.time(send_all, zones, State.ANSWERING)

    def prepare_add(self, zones: list[str]) -> Trigger:
        return self.edit(list(map(member, zones)))

    def prepare_remove(self, zones: list[str]) -> Trigger:
        return self.edit(list(map(member, zones)), False)

    def prepare_move(self, zones: list[str]) -> Trigger:
        return self.edit(list(map(group, zones)))

    def add_at_once(self, zone: str) -> None:
        self.producer.commit([member(zone)])
        self.producer.notify()

    def end_burst(self) -> None:
        self.producer.await_difference()
        self.producer.notify()

    def edit(self, records: list[Record], present: bool = True) -> Trigger:
        if self.rests:
            # One that is still busy with the last change might fetch this one unasked.
            self.consumer.rest(0)
        self.producer.commit(records, present)
        self.producer.await_difference()
        return self.producer.notify

    def time(self, trigger: Trigger, zones: list[str], wanted: State,
             source: str = CONSUMER) -> float:
        if self.rests:
            self.consumer.rest()
            with Client(source=source) as client:
                if client.ask(zones[:1]) == [wanted]:
                    raise Failure(f"{zones[0]} was {wanted.value} before the change")
        sent = trigger()
        return await_state(self.consumer, zones, wanted, source=source) - sent


class Commands(Changes):
    """Makes them by NSD's control commands, with no catalog in between."""

    def prepare_add(self, zones: list[str]) -> Trigger:
        return self.commands(("addzones", [f"{zone} members" for zone in zones]))

    def prepare_remove(self, zones: list[str]) -> Trigger:
        return self.commands(("delzones", zones))

    def prepare_move(self, zones: list[str]) -> Trigger:
        return self.commands(*((f"changezone {zone} {GROUP}", None) for zone in zones))

    def add_at_once(self, zone: str) -> None:
        self.prepare_add([zone])()

    def end_burst(self) -> None:
        pass

    def commands(self, *commands: tuple[str, list[str] | None]) -> Trigger:
        def send() -> float:
            started = time.monotonic()
            for command, lines in commands:
                control(self.consumer, command, lines)
            return started

        return send
