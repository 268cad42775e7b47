"""The catalog's primary: Knot DNS, edited with knotc. It sends no NOTIFY of its own."""

import itertools
import os
import socket
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path

import dns.flags
import dns.message
import dns.opcode
import dns.query
import dns.rrset

from configs import KNOT_TRANSFERS, knot_server
from lab import CATALOG, CONSUMER, GROUP, PRODUCER, Failure, Lab
from processes import Server, output_of
from queries import State, await_state

Record = tuple[str, str, str]  # owner within the catalog, type, data


def member_node(zone: str) -> str:
    return f"{zone.partition('.')[0]}.zones"


def member(zone: str) -> Record:
    return member_node(zone), "PTR", f"{zone}."


def group(zone: str) -> Record:
    return f"group.{member_node(zone)}", "TXT", GROUP


def allow_all_but(client: str, zone: str | None = None) -> Record:
    owner = f"allow-query.{member_node(zone)}" if zone else "allow-query"
    return owner, "APL", f"!1:{client}/32 1:127.0.0.0/8"


def soa_data(serial: int) -> str:
    return f"invalid. invalid. {serial} 86400 3600 864000 0"


def soa(serial: int) -> dns.rrset.RRset:
    return dns.rrset.from_text(f"{CATALOG}.", 0, "IN", "SOA", soa_data(serial))


class Producer(Server):
    def __init__(self, lab: Lab, records: Iterable[Record]) -> None:
        self.directory = lab.directory("producer")
        self.serial = 0
        self.write(records)
        (self.directory / "knot.conf").write_text(knot_server(self.directory, PRODUCER) + f"""\
database:
  journal-db-mode: asynchronous
{KNOT_TRANSFERS}\
zone:
  - domain: {CATALOG}
    file: {self.directory}/catalog.zone
    zonefile-sync: -1
    acl: anyone
""")
        super().__init__(lab, self.directory, lab.debian13 / "knotd", "-c", "knot.conf")
        # One knotc takes all edits. Dynamic updates in quick succession would stall for a second.
        self.knotc: list[str | Path] = [lab.debian13 / "knotc", "-s", self.directory / "knot.sock",
                                        "-t", "0"]
        reading, writing = os.pipe()
        self.commands = os.fdopen(writing, "w")
        # Without a home, knotc does not save its history after each line.
        with os.fdopen(reading) as stdin, (self.directory / "knotc.log").open("w") as log:
            self.editor = subprocess.Popen(self.knotc, stdin=stdin, stdout=log, stderr=log,
                                           env={"PATH": os.environ["PATH"]})

    def __enter__(self) -> "Producer":
        try:
            await_state(self, [CATALOG], State.ANSWERING, PRODUCER)
        except Failure:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.editor.kill()
        self.editor.wait()
        self.commands.close()
        super().__exit__()

    def write(self, records: Iterable[Record]) -> None:
        self.serial += 1
        head = [("@", "SOA", soa_data(self.serial)), ("@", "NS", "invalid."),
                ("version", "TXT", '"2"')]
        with (self.directory / "catalog.zone").open("w") as file:
            file.writelines(f"{owner} 0 {kind} {data}\n"
                            for owner, kind, data in itertools.chain(head, records))

    def replace(self, records: Iterable[Record]) -> None:
        """Makes a version that is served by AXFR only."""
        self.write(records)
        output_of(*self.knotc, "-b", "zone-reload", CATALOG)

    def commit(self, records: list[Record], present: bool = True) -> None:
        """Sets or deletes RRsets in one new version, and does not wait for it."""
        lines = [f"zone-begin {CATALOG}"]
        for owner, kind, data in records:
            if not present or kind != "PTR":
                lines.append(f"zone-unset {CATALOG} {owner} {kind}")
            if present:
                lines.append(f"zone-set {CATALOG} {owner} 0 {kind} {data}")
        print(*lines, f"zone-commit {CATALOG}", sep="\n", file=self.commands, flush=True)
        self.serial += 1

    def await_difference(self) -> None:
        """Waits until the last commit is served by IXFR."""
        query = dns.message.make_query(CATALOG, "IXFR")
        query.authority.append(soa(self.serial - 1))
        difference = [soa(self.serial), soa(self.serial - 1)]

        def is_served() -> bool:
            reply = dns.query.tcp(query, PRODUCER, self.lab.options.time_limit,
                                  one_rr_per_rrset=True)
            return bool(reply.answer[:2] == difference)

        self.wait(f"an IXFR to serial {self.serial}", is_served, 0.002)

    def notify(self) -> float:
        """Gives the time of sending."""
        message = dns.message.make_query(CATALOG, "SOA")
        message.flags = dns.flags.AA
        message.set_opcode(dns.opcode.NOTIFY)
        message.answer.append(soa(self.serial))
        wire = message.to_wire()
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((PRODUCER, 0))
            sent = time.monotonic()
            sender.sendto(wire, (CONSUMER, 53))
        return sent
