"""nsd-catz and the other consumers, one after another on the same catalog and primary."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from changes import Changes, Commands
from configs import clause
from consumers import BESIDE, CONSUMERS, FROM_PRIMARY, RELOAD_AT_ONCE
from control import control, full_transfers
from lab import CONSUMER, PRIMARY, Failure, Lab, OutOfTime, Row, progress, zone_names
from meter import Meter
from peers_report import WORK, report
from primaries import plain_primary
from processes import Server, memory, output_of
from producer import Producer, member
from queries import State, await_state, shuffled
from tables import seconds

__all__ = ["measure", "report"]

BURST = 100
OURS_ONLY = {"properties", "throughput", "untimed"}
# Knot DNS and BIND are given no group, and have no zone files to restart from.
SKIPPED = {"nsd": OURS_ONLY, "nsd-catz-system": {"properties", "throughput"},
           **dict.fromkeys(["plain", "plain-system"], OURS_ONLY | {"beside"}),
           **dict.fromkeys(["knot", "bind"], OURS_ONLY | {"move", "burst", "restart", "beside"})}


class Zones:
    def __init__(self, lab: Lab) -> None:
        self.members = shuffled(zone_names(lab.options.members))
        self.singles = zone_names(lab.options.repeats, "single")
        self.many = shuffled(zone_names(max(1, lab.options.members // 10), "many"))
        self.burst = zone_names(BURST, "burst")
        self.moved = self.members[-len(self.many):]


def throughput(lab: Lab, zones: list[str]) -> Row:
    """The primary is a plain NSD with the same zones."""
    questions = lab.directory("dnsperf") / "questions"
    questions.write_text("".join(f"www.{zone} A\n" for zone in zones))
    rates: Row = {"qps": [], "plain_qps": []}
    sides = [("qps", CONSUMER), ("plain_qps", PRIMARY)]
    for _ in range(lab.options.repeats):
        for key, address in sides:
            text = output_of("dnsperf", "-s", address, "-d", questions, "-t", "1",
                             "-l", str(lab.options.dnsperf_time))
            rate = re.search(r"NOERROR \d+ \(100.00%\)\n.*Queries per second: +(\S+)", text, re.S)
            if not rate:
                raise Failure(f"dnsperf got wrong answers from {address}: {text}")
            rates[key].append(float(rate[1]))
        sides.reverse()
    return rates


class Run:
    """One life of one consumer. Each piece of work adds its samples to the consumer's row."""

    def __init__(self, lab: Lab, name: str, primary: Server, zones: Zones, row: Row) -> None:
        self.lab, self.name, self.primary, self.zones, self.row = lab, name, primary, zones, row
        self.work = set(lab.options.work) - SKIPPED.get(name, set())
        self.by_commands = name.startswith("plain")

    def keep(self, work: str, sample: Row) -> None:
        self.row["work"][work].append(sample)
        progress(f"{WORK[work]}: {seconds(sample['seconds'])}, " + ", ".join(
            f"{key} {sample[key]}" for key in ("reloads", "transfers", "failed") if key in sample))

    def await_start(self, work: str, consumer: Server, transfers: int) -> None:
        ready = await_state(consumer, self.zones.members, State.ANSWERING)
        consumer.rest()
        self.keep(work, {"seconds": ready - consumer.started,
                         "transfers": full_transfers(self.primary) - transfers})

    def change(self, changes: Changes) -> None:
        zones, meter = self.zones, Meter(changes.consumer, self.primary, self.zones.members)
        chosen = zones.members[:len(zones.singles)]
        steps: list[tuple[str, str, Callable[[], float], list[str] | None]] = [
            *(("one", "add", partial(changes.add, [zone]), None) for zone in zones.singles),
            *(("one", "remove", partial(changes.remove, [zone]), None) for zone in zones.singles),
            ("many", "add many", partial(changes.add, zones.many), None),
            ("many", "remove many", partial(changes.remove, zones.many), None),
            ("move", "move", partial(changes.move, zones.moved), zones.moved),
            *(("properties", "apex", partial(changes.restrict, zones.members), None)
              for _ in chosen),
            *(("properties", "property", partial(changes.restrict, [zone], zone), [zone])
              for zone in chosen)]
        for work, key, action, watched in steps:
            if work in self.work:
                self.keep(key, meter.measure(action, watched))

    def restart(self, consumer: Server) -> None:
        control(consumer, "write")
        consumer.wait("the zone files", lambda: all(
            (consumer.directory / f"{zone}.zone").exists() for zone in self.zones.members), 1)
        consumer.rest()
        consumer.stop()
        transfers = full_transfers(self.primary)
        consumer.start()
        self.await_start("restart", consumer, transfers)

    @contextmanager
    def life(self, members: list[str], clauses: str = FROM_PRIMARY) -> Iterator[Changes]:
        with (Producer(self.lab, map(member, members)) as producer,
              CONSUMERS[self.name](self.lab, clauses) as consumer):
            changes = (Commands if self.by_commands else Changes)(producer, consumer)
            if self.by_commands:
                await_state(consumer, members[:1], State.REFUSED)
                changes.prepare_add(members)()
            yield changes

    def live_long(self) -> None:
        transfers = full_transfers(self.primary)
        with self.life(self.zones.members) as changes:
            self.await_start("start", changes.consumer, transfers)
            self.row["memory"].append(memory(changes.consumer.pids()))
            if "throughput" in self.work and "qps" not in self.row:
                self.row |= throughput(self.lab, self.zones.members)
            self.change(changes)
            if "restart" in self.work:
                self.restart(changes.consumer)

    def start_beside(self) -> None:
        transfers = full_transfers(self.primary)
        with self.life(self.zones.members, BESIDE) as changes:
            self.await_start("beside", changes.consumer, transfers)

    def burst(self) -> None:
        """Only a small catalog can be edited so fast. A small server also reloads most often."""
        members = self.zones.members[:BURST]
        with self.life(members) as changes:
            await_state(changes.consumer, members, State.ANSWERING)
            meter = Meter(changes.consumer, self.primary, members)
            self.keep("burst", meter.measure(partial(changes.burst, self.zones.burst)))

    def add_untimed(self) -> None:
        """Without NSD's timer, which reloads a second after a transfer whether or not it must."""
        members = self.zones.members
        with self.life(members, FROM_PRIMARY + clause("server", RELOAD_AT_ONCE)) as changes:
            await_state(changes.consumer, members, State.ANSWERING)
            meter = Meter(changes.consumer, self.primary, members)
            for zone in self.zones.singles:
                self.keep("untimed", meter.measure(partial(changes.add, [zone])))

    def all(self) -> None:
        try:
            self.live_long()
            if "beside" in self.work:
                self.start_beside()
            if "burst" in self.work:
                self.burst()
            if "untimed" in self.work:
                self.add_untimed()
        except OutOfTime as error:
            if self.name.startswith("nsd-catz"):
                raise
            progress(str(error))
            self.row["unfinished"] = True


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    zones = Zones(lab)
    rows: dict[str, Row] = {
        name: {"members": len(zones.members), "time_limit": lab.options.time_limit,
               "work": defaultdict(list), "memory": []} for name in lab.options.only}
    with plain_primary(lab, zones.members + zones.singles + zones.many + zones.burst) as primary:
        # Taking turns spreads the machine's slow spells over all of them.
        for _ in range(lab.options.rounds):
            for name, row in rows.items():
                if "unfinished" in row:
                    continue
                primary.rest(0)
                progress(f"{name} with {len(zones.members):,} members")
                Run(lab, name, primary, zones, row).all()
                yield name, row
