"""Transfers from one Knot DNS by NSD's own XoT, and through the relay over DoT and DoQ."""

from collections.abc import Iterator
from statistics import median

from configs import clause, nsd_catalog
from consumers import NO_TRANSFERS, RELOAD_AT_ONCE, NsdCatz
from lab import PRIMARY, Lab, Row, Rows, progress, zone_names
from primaries import TLS_NAME, encrypted_primary, pinned
from processes import Server, cpu_seconds
from producer import Producer, member
from queries import State, await_state, shuffled
from tables import ratio_target, seconds, spread, table, verdicts

LARGE = "large.example"
WAYS = {"xot": "NSD's XoT", "tcp": "DoT relay", "quic": "DoQ relay"}
LIMITS = {"tcp": 1.1, "quic": 1.1}
# With its default of 128 connections, Knot resets some of NSD's own, and those zones wait to retry.
OPTIONS = [RELOAD_AT_ONCE, "xfrd-tcp-max: 8"]


def own_xot(primary: Server) -> str:
    return (clause("server", f'tls-cert-bundle: "{primary.directory}/cert.pem"')
            + clause("tls-auth", "name: primary", f"auth-domain-name: {TLS_NAME}")
            + nsd_catalog(f"request-xfr: {PRIMARY}@853 NOKEY primary"))


def transfer_time(lab: Lab, primary: Server, way: str, zones: list[str]) -> float:
    clauses, base = (own_xot(primary), []) if way == "xot" else (NO_TRANSFERS, pinned(primary, way))
    with Producer(lab, base) as producer, NsdCatz(lab, clauses, *OPTIONS) as consumer:
        consumer.await_serial(producer.serial)
        producer.replace([*base, *map(member, zones)])
        consumer.rest(0)
        own, knot = cpu_seconds(consumer.own_pids()), cpu_seconds(primary.pids())
        sent = producer.notify()
        elapsed = await_state(consumer, zones, State.ANSWERING) - sent
        own, knot = cpu_seconds(consumer.own_pids()) - own, cpu_seconds(primary.pids()) - knot
        progress(f"{WAYS[way]}: {seconds(elapsed)}, with {seconds(own)} of nsd-catz's own CPU "
                 f"and {seconds(knot)} of the primary's")
    return elapsed


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    small, records = shuffled(zone_names(lab.options.relay_zones)), lab.options.relay_records
    loads = [("large", f"a zone of {records:,} records", [LARGE]),
             ("small", f"{len(small):,} small zones", small)]
    with encrypted_primary(lab, small, {LARGE: records}) as primary:
        for key, title, zones in loads:
            progress(title)
            row: Row = {"title": title, **{way: [] for way in WAYS}}
            for _ in range(lab.options.relay_rounds):
                for way in WAYS:
                    row[way].append(transfer_time(lab, primary, way, zones))
            yield key, row


def report(rows: Rows) -> str:
    cells = [[row["title"], *(spread(row[way]) for way in WAYS)] for row in rows.values()]
    return table(["Transfer", *WAYS.values()], cells) + verdicts([
        ratio_target(f"{WAYS[way]}, {row['title']}", median(row[way]), median(row["xot"]), limit,
                     WAYS["xot"])
        for row in rows.values() for way, limit in LIMITS.items()])
