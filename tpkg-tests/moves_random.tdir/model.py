"""model.py CHANGES SEED SETTINGS: changes served members at random, and asks all the while.

No query of the friend may fail, no serial may go back, the stranger gets no answer that neither
version allows, and no zone that keeps its label is asked for in full.

With the settings "debian", NSD has its own user, its pause between reloads, and a database if the
release has one. With "quick" it has none of these.
"""

import os
import random
import re
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from control_socket import control
from servers import DOWN, MAIN, SLOW, STALE, Client, Primary, start_slow_primary, wait_until

FRIEND, STRANGER = "127.0.1.1", "127.0.2.1"
CLOSED = "allow-query: 127.0.1.0/24 NOKEY"
PRIMARIES = [[MAIN], [STALE], [DOWN], [SLOW], [STALE, MAIN], [DOWN, SLOW], [SLOW, STALE]]


@dataclass
class Pattern:
    directory: str = ""
    closed: bool = False
    has_files: bool = True
    stats: str = ""
    primaries: tuple[str, ...] = (MAIN,)


@dataclass
class Member:
    label: str
    catalog: int = 0
    group: str = ""
    closed: bool | None = None
    notifies: bool = False
    primaries: list[str] | None = None
    coo: int | None = None  # the catalog that it has left, and that still lists it
    clause: str = ""  # in nsd.conf
    serial: int = 10


def transfer_lines(primaries):
    return [*(f"request-xfr: {address} NOKEY" for address in primaries),
            f"allow-notify: {MAIN} NOKEY"]


def clause(kind, *options):
    return f"{kind}:\n" + "".join(f"\t{option}\n" for option in options)


class Watcher(threading.Thread):
    def __init__(self):
        super().__init__(daemon=True)
        self.lock, self.faults, self.queries = threading.Lock(), [], 0
        self.floors, self.seen, self.closed = {}, {}, set()

    def run(self):
        friend, stranger = Client(FRIEND), Client(STRANGER)
        while not self.faults:
            time.sleep(0.003)
            with self.lock:
                for zone, floor in self.floors.items():
                    self.queries += 1
                    reply = friend.ask(zone)
                    if isinstance(reply, str) or reply < floor:
                        self.faults.append(f"{zone}: {reply} after serial {floor}")
                    else:
                        self.seen[zone] = max(reply, self.seen.get(zone, 0))
                    if zone in self.closed and stranger.ask(zone) != "REFUSED":
                        self.faults.append(f"{zone} is open to the stranger")


class Game:
    def __init__(self, seed, settings):
        self.dice, self.is_debian = random.Random(seed), settings == "debian"
        # Without root, the test's namespace has no other user.
        self.user = "nsd" if self.is_debian and os.stat("/").st_uid == 0 else ""
        self.home = Path(f"secondary/{seed}").resolve()
        self.main, self.stale = Primary("main", MAIN), Primary("stale", STALE)
        self.catalogs, self.serials = [f"{name}{seed}.invalid" for name in "xy"], [0, 0]
        self.patterns = {"members": Pattern(), "closed": Pattern(closed=True),
                         "far": Pattern("far/"), "memory": Pattern(has_files=False),
                         "counted": Pattern(stats="red", primaries=(MAIN, STALE))}
        self.members = {f"z{number}-{seed}.example": Member(f"m{number}", number % 2)
                        for number in range(10)}
        self.friend, self.stranger, self.watcher = Client(FRIEND), Client(STRANGER), Watcher()
        self.axfrs, self.labels = {}, 0

    def pattern(self, member):
        return self.patterns[member.group or "members"]

    def primaries(self, member):
        return member.primaries or self.pattern(member).primaries

    def is_closed(self, member):
        if member.clause:
            return CLOSED in member.clause
        return self.pattern(member).closed if member.closed is None else member.closed

    def records(self, catalog):
        yield 'version TXT "2"'
        for zone, member in self.members.items():
            name = f"{member.label}.zones"
            if catalog in (member.catalog, member.coo):
                yield f"{name} PTR {zone}."
                yield from [f'group.{name} TXT "{member.group}"'] * bool(member.group)
                yield from [f"notify.{name} A 127.0.0.9"] * member.notifies
                for index, address in enumerate(member.primaries or []):
                    yield f"p{index}.primaries.{name} A {address}"
                if member.closed is not None:
                    clients = "127.0.1.0/24" if member.closed else "127.0.0.0/16"
                    yield f"allow-query.{name} APL 1:{clients}"
            if catalog == member.coo:
                yield f"coo.{name} PTR {self.catalogs[member.catalog]}."

    def conf(self):
        text = Path("secondary/server.conf").read_text() + clause(
            "server", "database: nsd.db" if self.is_debian else "xfrd-reload-timeout: 0",
            f'username: "{self.user}"',
            f'zonesdir: "{self.home}"', f'zonelistfile: "{self.home}/zone.list"')
        for name, pattern in self.patterns.items():
            text += clause("pattern", f"name: {name}", *transfer_lines(pattern.primaries),
                           *[f'zonefile: "{pattern.directory}%s.zone"'] * pattern.has_files,
                           *[CLOSED] * pattern.closed,
                           *[f"zonestats: {pattern.stats}"] * bool(pattern.stats))
        for name in self.catalogs:
            text += clause("zone", f"name: {name}", *transfer_lines([MAIN]), "catalog: consumer",
                           "catalog-member-pattern: members")
        return text + "".join(member.clause for member in self.members.values())

    def allow_opening(self):
        with self.watcher.lock:
            self.watcher.closed &= {zone for zone, member in self.members.items()
                                    if self.is_closed(member)}

    def command(self, line):
        answer = control("secondary", line)
        assert answer and not answer.startswith("error"), f"{line}: {answer}"

    def publish(self, catalog):
        self.allow_opening()
        self.serials[catalog] += 1
        self.main.serve(self.catalogs[catalog], self.serials[catalog], self.records(catalog))
        self.command(f"catalog_wait {self.catalogs[catalog]} {self.serials[catalog]} --timeout 50")

    def reconfig(self):
        self.allow_opening()
        (self.home / "nsd.conf").write_text(self.conf())
        self.command("reconfig")

    def transfers(self, zone):
        return self.main.axfrs(zone) + self.stale.axfrs(zone)

    def watch(self, zone):
        """After a first load, which is over once the next version has come."""
        wait_until(lambda: isinstance(self.friend.ask(zone), int), f"no first load of {zone}")
        self.bump(zone)
        self.catch_up(zone)
        self.axfrs[zone] = self.transfers(zone)
        with self.watcher.lock:
            self.watcher.floors[zone] = 0

    def unwatch(self, zone):
        with self.watcher.lock:
            del self.watcher.floors[zone]
            self.watcher.closed.discard(zone)

    def bump(self, zone):
        self.members[zone].serial += 1
        self.main.serve(zone, self.members[zone].serial)

    def catch_up(self, zone):
        """A reload of the primary can cut the transfer, and NSD may then back off for minutes."""
        serial, start = self.members[zone].serial, time.monotonic()

        def follows():
            nonlocal start
            if time.monotonic() > start + 5:
                start = time.monotonic()
                log = Path("secondary/log").read_text()
                if re.search("reset by peer|Broken pipe", log.rpartition(f"notify for {zone}")[2]):
                    control("main", f"notify {zone}")
            return self.friend.ask(zone) == serial

        wait_until(follows, f"{zone} does not follow its primary")

    def change_member(self, zone):
        member, kind = self.members[zone], self.dice.choice("gggaapn")
        if kind == "g":
            member.group = self.dice.choice(["", *list(self.patterns)[1:]])
        elif kind == "a":
            member.closed = self.dice.choice([None, None, True, False])
        elif kind == "p":
            member.primaries = self.dice.choice([*[None] * 5, *PRIMARIES])
        else:
            member.notifies = not member.notifies

    def change_members(self, zone):
        catalog = self.members[zone].catalog
        for other, member in self.members.items():
            if other == zone or (member.catalog == catalog and not member.clause
                                 and self.dice.random() < 0.25):
                self.change_member(other)
        self.publish(catalog)

    def change_owner(self, zone):
        member = self.members[zone]
        member.coo, member.catalog = member.catalog, 1 - member.catalog
        self.publish(member.coo)
        self.publish(member.catalog)
        old, member.coo = member.coo, None
        self.publish(old)

    def change_pattern(self, _):
        pattern, kind = self.dice.choice(list(self.patterns.values())), self.dice.choice("dcsp")
        if kind == "d":
            pattern.directory = self.dice.choice(["", "far/", "near/"])
        elif kind == "c":
            pattern.closed = not pattern.closed
        elif kind == "s":
            pattern.stats = self.dice.choice(["", "red", "blue"])
        else:
            pattern.primaries = (*self.dice.choice([(), (DOWN,), (STALE,), (SLOW,)]), MAIN)
        self.reconfig()

    def change_clause(self, zone):
        member = self.members[zone]
        pattern = self.pattern(member)
        if pattern.has_files:
            member.clause = clause(
                "zone", f"name: {zone}", f'zonefile: "{pattern.directory}{zone}.zone"',
                *transfer_lines(self.primaries(member)), *[CLOSED] * self.is_closed(member))
        self.reconfig()

    def end_clause(self, zone):
        self.members[zone].clause = ""
        self.reconfig()

    def come_by_addzone(self, zone):
        self.unwatch(zone)
        old = self.members.pop(zone)
        self.publish(old.catalog)
        self.command(f"addzone {zone} members")
        self.labels += 1
        self.members[zone] = Member(f"n{self.labels}", old.catalog, serial=old.serial)
        self.watch(zone)
        self.publish(old.catalog)
        self.command(f"delzone {zone}")

    def check(self):
        """Whatever was served before the last change must not be gone back on after it."""
        with self.watcher.lock:
            seen = dict(self.watcher.seen)
        self.command(f"catalog_wait {self.catalogs[0]} --timeout 50")
        for zone, member in self.members.items():
            closed = self.is_closed(member)
            wait_until(lambda: (self.stranger.ask(zone) == "REFUSED") == closed, f"{zone} access")
            assert self.transfers(zone) == self.axfrs[zone], f"an AXFR of {zone}"
        with self.watcher.lock:
            self.watcher.floors.update(seen)
            self.watcher.closed = {zone for zone, member in self.members.items()
                                   if self.is_closed(member)}
        assert self.watcher.is_alive(), self.watcher.faults

    def start(self):
        self.home.mkdir()
        for path in ["secondary", "secondary/log", str(self.home)] * bool(self.user):
            shutil.chown(path, self.user, self.user)
        (self.home / "nsd.conf").write_text(self.conf())
        for zone, member in self.members.items():
            self.main.serve(zone, member.serial)
            self.stale.serve(zone, 5)
        process = subprocess.Popen(["nsd-catz", "-d", "-c", self.home / "nsd.conf"])
        wait_until(lambda: control("secondary", "status"), "no start")
        return process

    def play(self, changes):
        for catalog in 0, 1:
            self.publish(catalog)
        for zone in self.members:
            self.watch(zone)
        self.watcher.start()
        self.check()
        kinds = [*[self.change_members] * 10, *[self.change_pattern] * 3, *[self.change_owner] * 2,
                 *[self.change_clause] * 2, self.come_by_addzone]
        for number in range(changes):
            zone = self.dice.choice(list(self.members))
            change = self.end_clause if self.members[zone].clause else self.dice.choice(kinds)
            print(time.strftime("%T"), number + 1, change.__name__, zone, flush=True)
            self.bump(self.dice.choice([zone, *self.members]))
            change(zone)
            self.check()
            member = self.members[zone]
            if not member.clause and {MAIN, SLOW} & set(self.primaries(member)):
                self.catch_up(zone)
        self.check()
        assert not re.search("starting it again", Path("secondary/log").read_text()), "a crash"
        print(f"{changes} changes passed, with {self.watcher.queries} queries")


def main():
    game = Game(int(sys.argv[2]), sys.argv[3])
    start_slow_primary()
    process = game.start()
    try:
        game.play(int(sys.argv[1]))
    finally:
        game.watcher.lock.acquire()
        process.terminate()
        status = process.wait()
    return status


if __name__ == "__main__":
    sys.exit(main())
