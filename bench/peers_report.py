"""The tables and targets of the part `peers`."""

from collections.abc import Iterator
from statistics import median

from consumers import TITLES
from lab import Row, Rows
from tables import (Target, mebibytes, ratio_target, second_target, spread, table, verdicts,
                    zero_target)

WORK = {"start": "Start to all answering", "beside": "The same beside another zone",
        "restart": "Restart from zone files", "add": "Add one", "remove": "Remove one",
        "add many": "Add a tenth", "remove many": "Remove a tenth", "move": "Move a tenth",
        "burst": "100 updates within a second", "apex": "An apex property",
        "property": "One member's property", "untimed": "Add one, with no reload timer"}
PEERS = ["nsd", "knot", "bind"]
# Against the fastest peer.
RATIOS = {"start": 0.9, "beside": 1, "restart": 1, "remove": 0.9, "add many": 0.8,
          "remove many": 1.1, "move": 1}
RELOADS = {"nsd-catz": {"add": 3, "untimed": 3, "burst": 10},
           "nsd-catz-system": {"add": 4, "untimed": 4, "burst": 10}}
WITHOUT_TRANSFER = ["restart", "move", "apex", "property"]


def samples(row: Row, work: str, key: str = "seconds") -> list[float]:
    return [sample[key] for sample in row["work"].get(work, []) if sample.get(key) is not None]


def comparable(rows: Rows) -> Rows:
    """Saved results may be of another size than nsd-catz's."""
    ordered = [(name, rows[name]) for name in TITLES if name in rows]
    return {name: row for name, row in ordered if row["members"] == ordered[0][1]["members"]}


def fastest_peer(rows: Rows, work: str) -> tuple[float, str] | None:
    return min(((median(times), f"the fastest peer's ({TITLES[name]})") for name in PEERS
                if name in rows and (times := samples(rows[name], work))), default=None)


def speed_targets(rows: Rows) -> Iterator[Target]:
    ours = rows["nsd-catz"]
    for work, limit in RATIOS.items():
        if (times := samples(ours, work)) and (best := fastest_peer(rows, work)):
            yield ratio_target(WORK[work].lower(), median(times), best[0], limit, best[1])
    if (times := samples(ours, "add")) and (best := fastest_peer(rows, "add")):
        ways = [ratio_target("add one", median(times), best[0], 0.3, best[1])]
        if "plain" in rows and (plain := samples(rows["plain"], "add")):
            ways.append(ratio_target("or else", median(times), median(plain), 1.25,
                                     "NSD's by command"))
        yield (", ".join(way[0] for way in ways), " and ".join(way[1] for way in ways),
               any(way[2] for way in ways))
    if "nsd" in rows and rows["nsd"]["memory"]:
        yield ratio_target("memory", median(ours["memory"]), median(rows["nsd"]["memory"]), 0.92,
                           "NSD's")
    for work in ("apex", "property"):
        if times := samples(ours, work):
            yield second_target(f"{WORK[work].lower()} in force", times)
    if "qps" in ours:
        yield throughput_target(ours)


def throughput_target(row: Row) -> Target:
    ours, plain = row["qps"], row["plain_qps"]
    seen = " against ".join(f"{median(rates):,.0f} ({min(rates):,.0f} to {max(rates):,.0f})"
                            for rates in (ours, plain))
    return ("queries a second within noise of plain NSD", seen,
            median(plain) - median(ours) <= max(plain) - min(plain))


def count_targets(name: str, row: Row) -> Iterator[Target]:
    for work, limit in RELOADS[name].items():
        if counts := samples(row, work, "reloads"):
            yield (f"{TITLES[name]}, {WORK[work].lower()}: at most {limit} reloads",
                   f"{median(counts):g}", median(counts) <= limit)

    def total(key: str, works: list[str]) -> int:
        return int(sum(sum(samples(row, work, key)) for work in works))

    yield zero_target(f"AXFR of a kept member by {TITLES[name]}",
                      total("transfers", WITHOUT_TRANSFER))
    yield zero_target(f"failed query to {TITLES[name]}", total("failed", list(WORK)),
                      total("probes", list(WORK)))


def time_cell(row: Row, work: str) -> str:
    if times := samples(row, work):
        return spread(times)
    return f"not done in {row['time_limit']:g} s" if "unfinished" in row and work == "start" else ""


def count_cell(row: Row, work: str) -> str:
    series = [samples(row, work, key) for key in ("reloads", "transfers", "failed")]
    return " / ".join(f"{median(counts):,g}" if counts else "-" for counts in series) \
        if any(series) else ""


def report(all_rows: Rows) -> str:
    rows = comparable(all_rows)
    size = next(iter(rows.values()))["members"]
    works = [work for work in WORK if work == "start" or any(
        samples(row, work) for row in rows.values())]
    titles = [TITLES[name] for name in rows]
    times = [[WORK[work], *(time_cell(row, work) for row in rows.values())] for work in works]
    memory = [mebibytes(median(row["memory"])) if row["memory"] else "" for row in rows.values()]
    counts = [[WORK[work], *(count_cell(row, work) for row in rows.values())] for work in works]
    targets = [*(speed_targets(rows) if "nsd-catz" in rows else []),
               *(target for name in RELOADS if name in rows
                 for target in count_targets(name, rows[name]))]
    return (table([f"{size:,} members", *titles], [*times, ["Memory (PSS)", *memory]])
            + table(["Reloads / AXFRs / failed queries", *titles], counts) + verdicts(targets))
