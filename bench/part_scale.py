"""What nsd-catz's own processes cost as the catalog grows."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from statistics import median

import dns.query

from changes import Changes
from consumers import NO_TRANSFERS, RELOAD_AT_ONCE, NsdCatz
from control import control
from lab import Failure, Lab, Row, Rows, progress, zone_names
from primaries import encrypted_primary, pinned
from processes import cpu_seconds
from producer import Producer, Record, member, member_node
from queries import State, await_state, shuffled
from repeater import Repeater
from tables import Target, mebibytes, ratio_target, seconds, table, verdicts, zero_target

# It sorts first, so that the load fills the store's pages as it would in an empty store.
RELAYED = "a.example"
SAMPLE = 2000
PROBES = {"catalog_status": "`catalog_status`", "status": "`status`", "transfer": "DoT transfer"}


def relayed_transfer(consumer: NsdCatz) -> Callable[[], object]:
    """Asks the relay as NSD would, so that NSD's own backlog is not what is timed."""
    for path in (consumer.directory / "catz").rglob("*.conf"):
        if route := re.search(r"request-xfr: (127\.[1-9][\d.]+)@(\d+)", path.read_text()):
            address, port = route[1], int(route[2])
            return lambda: list(dns.query.xfr(address, RELAYED, port=port, lifetime=30))
    raise Failure("no generated pattern names the relay")


def full_load(producer: Producer, consumer: NsdCatz, base: list[Record], size: int) -> Row:
    zones = zone_names(size)
    producer.replace(chain(base, map(member, zones)))
    sample = shuffled(zones[::max(1, size // SAMPLE)])
    probes = {"catalog_status": Repeater(lambda: control(consumer, "catalog_status"), 0.25),
              "status": Repeater(lambda: control(consumer, "status"), 0.25),
              "transfer": Repeater(relayed_transfer(consumer), 0.25)}
    before = cpu_seconds(consumer.own_pids())
    with ExitStack() as running:
        sent = producer.notify()
        for probe in probes.values():
            running.enter_context(probe)
        await_state(consumer, sample, State.EMPTY)
        consumer.await_serial(producer.serial)
        elapsed, loaded = time.monotonic() - sent, cpu_seconds(consumer.own_pids())
    consumer.rest()
    return {"load_time": elapsed, "load_cpu": loaded - before,
            "survey_cpu": cpu_seconds(consumer.own_pids()) - loaded,
            "latency": {name: probe.seconds for name, probe in probes.items()},
            "failed": [failure for probe in probes.values() for failure in probe.failures],
            **consumer.footprint()}


def update_cpu(producer: Producer, consumer: NsdCatz, count: int) -> float:
    changes = Changes(producer, consumer, rests=False)
    extras = zone_names((count + 1) // 2, "extra")
    before = cpu_seconds(consumer.own_pids())
    for zone in extras:
        changes.add([zone], State.EMPTY)
        changes.remove([zone])
    consumer.rest(0)
    return (cpu_seconds(consumer.own_pids()) - before) / (2 * len(extras))


def measure_size(lab: Lab, base: list[Record], size: int) -> Row:
    with Producer(lab, base) as producer, NsdCatz(lab, NO_TRANSFERS, RELOAD_AT_ONCE) as consumer:
        await_state(consumer, [RELAYED], State.ANSWERING)
        consumer.rest(0)
        pids = consumer.own_pids()
        row: Row = {"members": size, "empty": consumer.footprint()}
        row |= full_load(producer, consumer, base, size)
        progress(f"loaded in {seconds(row['load_time'])} with {seconds(row['load_cpu'])} of CPU, "
                 f"{mebibytes(row['pss'])} settled, {mebibytes(row['peak'])} at the peak")
        row["update_cpu"] = update_cpu(producer, consumer, lab.options.updates)
        if consumer.own_pids() != pids:
            raise Failure("the consumer was restarted")
    return row


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    with encrypted_primary(lab, [RELAYED], {}) as primary:
        base = [member(RELAYED), *pinned(primary, "tcp", RELAYED),
                (f"group.{member_node(RELAYED)}", "TXT", "transferred")]
        for size in lab.options.sizes:
            progress(f"{size:,} members")
            yield str(size), measure_size(lab, base, size)


def by_size(rows: Rows) -> list[Row]:
    return sorted(rows.values(), key=lambda row: int(row["members"]))


def targets(first: Row, last: Row) -> list[Target]:
    size = last["members"]
    found = []
    if first is not last:
        smallest = f"that at {first['members']:,}"
        found += [ratio_target(f"CPU for one update at {size:,}", last["update_cpu"],
                               first["update_cpu"], 2, smallest),
                  ratio_target(f"linear load, CPU a member at {size:,}", last["load_cpu"] / size,
                               first["load_cpu"] / first["members"], 1.5, smallest)]
    if size >= 1_000_000:
        cpu = last["load_cpu"] * 1e6 / size
        found.append(("a full load under 3 s of CPU a million", seconds(cpu), cpu < 3))
        found += [(f"{what} under 200 bytes a member", f"{last[key] / size:.0f}",
                   last[key] < 200 * size)
                  for key, what in [("pss", "settled memory"), ("peak", "peak memory")]]
    found += [(f"{PROBES[name]} within 1 s during the load of {size:,}", seconds(max(times)),
               max(times) <= 1) for name, times in last["latency"].items()]
    return [*found, zero_target("failed command or transfer during it", len(last["failed"]))]


def cost_cells(row: Row) -> list[str]:
    size = row["members"]
    return [f"{size:,}", seconds(row["load_time"]), seconds(row["load_cpu"]),
            seconds(row["survey_cpu"]), seconds(row["update_cpu"]),
            *(f"{mebibytes(row[key])} ({row[key] / size:.0f} B)"
              for key in ("peak", "pss", "anonymous", "store"))]


def latency_cells(row: Row) -> list[str]:
    series = [row["latency"][name] for name in PROBES]
    return [f"{row['members']:,}",
            *(f"{seconds(median(times))}, worst {seconds(max(times))}" for times in series)]


def report(rows: Rows) -> str:
    ordered = by_size(rows)
    head = ["Members", "Full load", "Its CPU", "CPU of the survey after it", "CPU for one update",
            "Peak RSS (a member)", "Settled PSS", "Of that anonymous", "Store"]
    return (table(head, map(cost_cells, ordered))
            + table(["During the load of", *PROBES.values()], map(latency_cells, ordered))
            + verdicts(targets(ordered[0], ordered[-1])))
