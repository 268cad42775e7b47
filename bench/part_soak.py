"""Memory and store size over many one-member updates."""

import itertools
import time
from collections.abc import Iterator

from changes import Changes
from consumers import NO_TRANSFERS, RELOAD_AT_ONCE, NsdCatz
from lab import Failure, Lab, Row, Rows, progress, zone_names
from producer import Producer, member
from queries import State, await_state
from tables import mebibytes, ratio_target, seconds, table, verdicts

SAMPLE_EVERY = 20
PROGRESS_EVERY = 1000
# NSD forks for every change, and does so faster with small tables.
OPTIONS = [RELOAD_AT_ONCE, "rrl-size: 100", "xfrd-tcp-max: 2", "xfrd-tcp-pipeline: 2"]


def churn(lab: Lab, changes: Changes, consumer: NsdCatz) -> list[Row]:
    """Every name is new, so whatever is kept of a removed member adds up."""
    extras = zone_names((lab.options.soak_updates + 1) // 2, "extra")
    deadline = time.monotonic() + lab.options.soak_time
    samples = [{"updates": 0, **consumer.footprint()}]
    for done, zone in zip(itertools.count(2, 2), extras):
        changes.add([zone], State.EMPTY)
        changes.remove([zone])
        is_late = time.monotonic() > deadline
        if done % SAMPLE_EVERY == 0 or zone == extras[-1] or is_late:
            samples.append({"updates": done, **consumer.footprint()})
        if done % PROGRESS_EVERY == 0:
            progress(f"{done:,} updates, {mebibytes(samples[-1]['pss'])}")
        if is_late:
            break
    return samples


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    zones = zone_names(lab.options.soak_members)
    with (Producer(lab, map(member, zones)) as producer,
          NsdCatz(lab, NO_TRANSFERS, *OPTIONS) as consumer):
        await_state(consumer, zones, State.EMPTY)
        consumer.rest(0)
        pids, start = consumer.own_pids(), time.monotonic()
        samples = churn(lab, Changes(producer, consumer, rests=False), consumer)
        if consumer.own_pids() != pids:
            raise Failure("the consumer was restarted")
    yield "nsd-catz", {"members": len(zones), "time": time.monotonic() - start, "samples": samples}


def report(rows: Rows) -> str:
    row = rows["nsd-catz"]
    samples = row["samples"]
    warm, last = samples[max(1, len(samples) // 10)], samples[-1]
    cells = [[f"{sample['updates']:,}",
              *(f"{sample[key] // 1024:,} KiB" for key in ("pss", "anonymous", "store"))]
             for sample in (samples[0], warm, samples[len(samples) // 2], last)]
    head = [f"Updates at {row['members']:,} members", "PSS", "Of that anonymous", "Store"]
    return table(head, cells) + verdicts([
        ("10,000 updates", f"{last['updates']:,} in {seconds(row['time'])}",
         last["updates"] >= 10_000),
        *(ratio_target(f"flat {what}", last[key], warm[key], 1.1, f"that after {warm['updates']:,}")
          for key, what in [("anonymous", "anonymous memory"), ("store", "store")]
          if warm is not last)])
