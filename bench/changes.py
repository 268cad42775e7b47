"""Times single changes of the catalog, from its NOTIFY until queries show them."""

from dataclasses import dataclass

from lab import CONSUMER, Failure
from processes import Server
from producer import Producer, Record, allow_all_but, member
from queries import Client, State, await_state


@dataclass
class Changes:
    producer: Producer
    consumer: Server
    rests: bool = True
    clients_denied: int = 0

    def add(self, zone: str, state: State = State.ANSWERING) -> float:
        return self.time(member(zone), True, [zone], state)

    def remove(self, zone: str) -> float:
        return self.time(member(zone), False, [zone], State.REFUSED)

    def restrict(self, zones: list[str], at: str | None = None) -> float:
        """Sets allow-query, at a member or the apex, so that it denies a new client."""
        self.clients_denied += 1
        client = f"127.0.1.{self.clients_denied}"
        return self.time(allow_all_but(client, at), True, zones, State.REFUSED, client)

    def time(self, record: Record, present: bool, zones: list[str], wanted: State,
             source: str = CONSUMER) -> float:
        if self.rests:
            # One that is still busy with the last change might fetch this one unasked.
            self.consumer.rest(0)
        self.producer.edit(record, present)
        if self.rests:
            self.consumer.rest()
            with Client(source=source) as client:
                if client.ask(zones[:1]) == [wanted]:
                    raise Failure(f"{zones[0]} was {wanted.value} before the NOTIFY")
        sent = self.producer.notify()
        return await_state(self.consumer, zones, wanted, source=source) - sent
