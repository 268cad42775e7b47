"""nsd-catz and the other consumers, one after another on the same catalog and primary."""

import re
import time
from collections.abc import Iterator
from statistics import median

from changes import Changes
from consumers import CONSUMERS, TITLES
from control import tcp_queries
from lab import CONSUMER, PRIMARY, Failure, Lab, OutOfTime, Row, Rows, progress, zone_names
from primaries import plain_primary
from processes import Server, memory, output_of
from producer import Producer, member
from queries import State, await_state, shuffled
from repeater import probing
from tables import (Target, mebibytes, ratio_target, second_target, seconds, spread, table,
                    verdicts, zero_target)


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


def properties(changes: Changes, primary: Server, zones: list[str], chosen: list[str]) -> Row:
    before = tcp_queries(primary)
    if before < len(zones):
        raise Failure("the primary does not count its transfers")
    row: Row = {"apex": [changes.restrict(zones) for _ in chosen]}
    changes.consumer.rest()
    row["apex_transfers"] = tcp_queries(primary) - before
    row["property"] = [changes.restrict([zone], at=zone) for zone in chosen]
    return row


def measure_changes(changes: Changes, primary: Server, zones: list[str], extras: list[str],
                    is_ours: bool) -> Row:
    chosen = zones[:len(extras)]
    with probing(zones, chosen) as prober:
        row: Row = {"add": [changes.add(zone) for zone in extras],
                    "remove": [changes.remove(zone) for zone in extras]}
        progress(f"add {spread(row['add'])}, remove {spread(row['remove'])}")
        if is_ours:
            row |= properties(changes, primary, zones, chosen)
        changes.consumer.rest()
    return row | {"probes": len(prober.seconds), "failed": prober.failures,
                  "memory_after": memory(changes.consumer.pids())}


def measure_one(lab: Lab, name: str, primary: Server, zones: list[str], extras: list[str]) -> Row:
    row: Row = {"members": len(zones), "time_limit": lab.options.time_limit}
    with Producer(lab, map(member, zones)) as producer, CONSUMERS[name](lab) as consumer:
        try:
            row["start"] = await_state(consumer, zones, State.ANSWERING) - consumer.started
            row["verified"] = time.monotonic() - consumer.started
            consumer.rest()
            row["memory"] = memory(consumer.pids())
            progress(f"all answer after {seconds(row['start'])}, in {mebibytes(row['memory'])}")
            if name == "nsd-catz":
                row |= throughput(lab, zones)
            row |= measure_changes(Changes(producer, consumer), primary, zones, extras,
                                   name == "nsd-catz")
        except OutOfTime as error:
            if name == "nsd-catz":
                raise
            progress(str(error))
    return row


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    zones = shuffled(zone_names(lab.options.members))
    extras = zone_names(lab.options.repeats, "extra")
    with plain_primary(lab, zones + extras) as primary:
        for name in lab.options.only:
            primary.rest(0)
            progress(f"{name} with {len(zones):,} members")
            yield name, measure_one(lab, name, primary, zones, extras)


def throughput_target(row: Row) -> Target:
    ours, plain = row["qps"], row["plain_qps"]
    seen = " against ".join(f"{median(rates):,.0f} ({min(rates):,.0f} to {max(rates):,.0f})"
                            for rates in (ours, plain))
    return ("queries a second within noise of plain NSD", seen,
            median(plain) - median(ours) <= max(plain) - min(plain))


def targets(ours: Row, rows: Rows) -> list[Target]:
    peers = {name: row for name, row in rows.items()
             if row is not ours and row["members"] == ours["members"] and "add" in row}
    found = []
    if nsd := peers.get("nsd"):
        found += [
            ratio_target("start to all answering", ours["start"], nsd["start"], 1.1, "NSD's"),
            ratio_target("remove one", median(ours["remove"]), median(nsd["remove"]), 1.25,
                         "NSD's"),
            ratio_target("memory", ours["memory"], nsd["memory"], 1, "NSD's")]
    if peers:
        best, name = min((median(row["add"]), name) for name, row in peers.items())
        found.append(ratio_target("add one", median(ours["add"]), best, 0.5,
                                  f"the fastest peer's ({TITLES[name]})"))
    return [*found, second_target("an apex property in force for all members", ours["apex"]),
            zero_target("member transfer for an apex property", ours["apex_transfers"]),
            second_target("one member's property in force", ours["property"]),
            throughput_target(ours),
            zero_target("failed query during changes", len(ours["failed"]), ours["probes"])]


def cells(name: str, row: Row) -> list[str]:
    unfinished = f"not done in {row['time_limit']:g} s"
    if "memory" not in row:
        return [TITLES[name], f"{row['members']:,}",
                seconds(row["start"]) if "start" in row else unfinished, "", "", "", ""]
    changes = [spread(row["add"]), spread(row["remove"]), f"{len(row['failed']):,}"] \
        if "add" in row else [unfinished, "", ""]
    return [TITLES[name], f"{row['members']:,}", seconds(row["start"]), mebibytes(row["memory"]),
            *changes]


def report(rows: Rows) -> str:
    head = ["Consumer", "Members", "Start to all answering", "Memory (PSS)", "Add one",
            "Remove one", "Failed queries"]
    return table(head, [cells(name, rows[name]) for name in CONSUMERS if name in rows]) + verdicts(
        targets(rows["nsd-catz"], rows) if "nsd-catz" in rows else [])
