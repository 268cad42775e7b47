"""One member's property change when every member has a property of its own."""

from collections.abc import Iterator
from ipaddress import IPv4Address

from changes import Changes
from consumers import NsdCatz
from lab import Lab, Row, Rows, progress, zone_names
from primaries import plain_primary
from processes import memory
from producer import Producer, Record, member, member_node
from queries import State, await_state, shuffled
from repeater import probing
from tables import mebibytes, second_target, seconds, table, verdicts, zero_target

FIRST_CLIENT = IPv4Address("127.128.0.0")


def own_property(index: int, zone: str) -> Record:
    """Admits the benchmark's clients, and one address that no other member does."""
    return f"allow-query.{member_node(zone)}", "APL", f"1:127.0.0.0/16 1:{FIRST_CLIENT + index}/32"


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    zones = shuffled(zone_names(lab.options.members))
    chosen = zones[:lab.options.repeats]
    records = [*map(member, zones), *map(own_property, range(len(zones)), zones)]
    with plain_primary(lab, zones), Producer(lab, records) as producer, NsdCatz(lab) as consumer:
        start = await_state(consumer, zones, State.ANSWERING) - consumer.started
        consumer.rest()
        row: Row = {"members": len(zones), "start": start, "memory": memory(consumer.pids())}
        progress(f"all answer after {seconds(start)}, in {mebibytes(row['memory'])}")
        changes = Changes(producer, consumer)
        with probing(zones, chosen) as prober:
            row["property"] = [changes.restrict([zone], at=zone) for zone in chosen]
            consumer.rest()
    yield "nsd-catz", row | {"probes": len(prober.seconds), "failed": prober.failures}


def report(rows: Rows) -> str:
    row = rows["nsd-catz"]
    head = ["Members, each with its own allow-query", "Start to all answering", "Memory (PSS)"]
    cells = [f"{row['members']:,}", seconds(row["start"]), mebibytes(row["memory"])]
    return table(head, [cells]) + verdicts([
        second_target("one member's property in force", row["property"]),
        zero_target("failed query during changes", len(row["failed"]), row["probes"])])
