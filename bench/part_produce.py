"""Producers compared: the start, and one addition until its IXFR is served."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from operator import itemgetter
from pathlib import Path
from statistics import median

import dns.exception
import dns.message
import dns.query
import dns.rdata
import dns.rdatatype

from configs import KNOT_TRANSFERS, clause, knot_server, nsd_server
from consumers import TITLES
from control import control
from lab import CATALOG, Failure, Lab, Row, Rows, progress, zone_names
from primaries import SMALL_ZONE
from processes import Server, cpu_seconds, memory, output_of
from tables import Target, mebibytes, ratio_target, seconds, spread, table, verdicts

PRODUCERS = {"nsd-catz": "127.0.1.1", "nsd": "127.0.1.2", "knot": "127.0.1.3"}


def prepare_nsd(directory: Path, address: str, zones: list[str], *member_options: str) -> None:
    """Both get the files that NSD's own producer leaves."""
    (directory / "zone.list").write_text("# NSD zone list\n# name pattern\n" + "".join(
        f"cat {zone} members {number:08x}\n" for number, zone in enumerate(zones)))
    (directory / "nsd.conf").write_text(
        nsd_server(directory, address)
        + clause("zone", f"name: {CATALOG}", "catalog: producer", "store-ixfr: yes",
                 "provide-xfr: 127.0.0.0/8 NOKEY")
        + clause("pattern", "name: members", f"catalog-producer-zone: {CATALOG}", *member_options))


def prepare_knot(directory: Path, zones: list[str]) -> None:
    (directory / "knot.conf").write_text(knot_server(directory, PRODUCERS["knot"]) + f"""\
{KNOT_TRANSFERS}\
template:
  - id: default
    storage: {directory}
    file: small.zone
    zonefile-sync: -1
    journal-content: none
    catalog-role: member
    catalog-zone: {CATALOG}
    catalog-group: members
  - id: catalog
    storage: {directory}
    zonefile-sync: -1
    acl: anyone
    catalog-role: generate
zone:
  - domain: {CATALOG}
    template: catalog
""" + "".join(f"  - domain: {zone}\n" for zone in zones))


def serial_of(name: str, zone: str) -> int | None:
    query = dns.message.make_query(zone, "SOA")
    try:
        answer = dns.query.udp(query, PRODUCERS[name], timeout=0.01).answer
    except (OSError, dns.exception.Timeout):
        return None
    return int(answer[0][0].serial) if answer else None


def start(lab: Lab, name: str, directory: Path) -> Server:
    if name == "knot":
        return Server(lab, directory, lab.debian13 / "knotd", "-c", "knot.conf")
    program = lab.options.build / name if name == "nsd-catz" else lab.debian13 / name
    return Server(lab, directory, program, "-d", "-c", directory / "nsd.conf")


def await_start(server: Server, name: str, *zones: str) -> float:
    server.wait("the first answers", lambda: all(serial_of(name, zone) for zone in zones), 0.005)
    return time.monotonic() - server.started


def add_member(server: Server, name: str, zone: str) -> float:
    """Gives the seconds from the command until an IXFR has brought the member."""
    serial = serial_of(name, CATALOG) or 0
    knotc: list[str | Path] = [server.lab.debian13 / "knotc", "-s", server.directory / "knot.sock"]
    if name == "knot":
        output_of(*knotc, "conf-begin")
        output_of(*knotc, "conf-set", f"zone[{zone}]")
    started = time.monotonic()
    if name == "knot":
        output_of(*knotc, "conf-commit")
    else:
        control(server, f"addzone {zone} members")
    server.wait("the next serial", lambda: (serial_of(name, CATALOG) or serial) != serial, 0.001)
    records: list[dns.rdata.Rdata] = []

    def brings_news() -> bool:
        """Right after a reload, one of NSD's old processes may still answer with a lone SOA."""
        messages = dns.query.xfr(PRODUCERS[name], CATALOG, "IXFR", serial=serial)
        records[:] = [rdata for message in messages for rrset in message.answer for rdata in rrset]
        return len(records) > 1

    server.wait("the IXFR", brings_news, 0.001)
    listed = [rdata.to_text() for rdata in records if rdata.rdtype == dns.rdatatype.PTR]
    if listed != [f"{zone}."]:
        raise Failure(f"the IXFR of {name} has {len(listed)} members, not only {zone}")
    return time.monotonic() - started


def prepare(lab: Lab, name: str, zones: list[str]) -> Path:
    directory = lab.directory(name)
    (directory / "small.zone").write_text(SMALL_ZONE)
    if name == "knot":
        prepare_knot(directory, zones)
    else:
        prepare_nsd(directory, PRODUCERS[name], zones, "zonefile: small.zone")
    return directory


def take_turns(lab: Lab, directories: dict[str, Path], rows: Rows, number: int) -> None:
    """Runs them side by side, so that the machine's slow spells meet all of them."""
    zones = zone_names(lab.options.members)
    servers: dict[str, Server] = {}
    with ExitStack() as stack:
        for name, directory in directories.items():
            server = servers[name] = stack.enter_context(start(lab, name, directory))
            rows[name]["starts"].append(await_start(server, name, CATALOG, zones[0], zones[-1]))
            progress(f"{name} answers after {seconds(rows[name]['starts'][-1])}")
            server.rest()
        for zone in zone_names(lab.options.repeats, f"added{number}-"):
            for name, server in servers.items():
                rows[name]["add"].append(add_member(server, name, zone))
                server.rest()
        for name, server in servers.items():
            rows[name]["memory"] = memory(server.pids())
            if name != "knot":
                server.stop()


def compare(lab: Lab, names: list[str]) -> Rows:
    directories = {name: prepare(lab, name, zone_names(lab.options.members)) for name in names}
    rows: Rows = {name: {"members": lab.options.members, "starts": [], "add": []} for name in names}
    for number in range(lab.options.starts + 1):
        take_turns(lab, directories, rows, number)
        # No target rests on the start of Knot DNS, which takes the longest by far.
        directories.pop("knot", None)
        directories = dict(reversed(directories.items()))
    return rows


def own_cpu(lab: Lab, size: int) -> Row:
    """The members have no data, which makes no difference to nsd-catz and saves minutes."""
    directory = lab.directory("nsd-catz")
    prepare_nsd(directory, PRODUCERS["nsd-catz"], zone_names(size))
    with start(lab, "nsd-catz", directory) as server:
        await_start(server, "nsd-catz", CATALOG)
        server.rest()
        pids = server.own_pids()
        used = []
        for zone in zone_names(lab.options.repeats, "added"):
            before = cpu_seconds(pids)
            add_member(server, "nsd-catz", zone)
            server.rest(1)
            used.append(cpu_seconds(pids) - before)
        progress(f"at {size:,} members, an addition takes {seconds(median(used))} of CPU")
        return {"members": size, "cpu": median(used), "memory": memory(pids)}


def measure(lab: Lab) -> Iterator[tuple[str, Row]]:
    yield from compare(lab, [name for name in PRODUCERS if name in lab.options.only]).items()
    for size in sorted({min(lab.options.sizes), max(lab.options.sizes)}):
        if "nsd-catz" in lab.options.only:
            yield f"cpu at {size}", own_cpu(lab, size)


def targets(compared: Rows, costs: list[Row]) -> list[Target]:
    found = []
    ours = compared.get("nsd-catz")
    for name, row in compared.items():
        if not ours or row is ours or row["members"] != ours["members"]:
            continue
        found.append(ratio_target("an addition until its IXFR", median(ours["add"]),
                                  median(row["add"]), 1, f"that of {TITLES[name]}"))
        if name == "nsd":
            found.append(ratio_target("a start", median(ours["starts"][1:]),
                                      median(row["starts"][1:]), 1.1, "that of NSD"))
    if len(costs) > 1:
        found.append(ratio_target(f"CPU for one change at {costs[-1]['members']:,}",
                                  costs[-1]["cpu"], costs[0]["cpu"], 2,
                                  f"that at {costs[0]['members']:,}"))
    return found


def report(rows: Rows) -> str:
    compared = {name: rows[name] for name in PRODUCERS if name in rows}
    costs = sorted((row for row in rows.values() if "cpu" in row), key=itemgetter("members"))
    return table(
        ["Producer", "Members", "First start", "Later starts", "Addition to IXFR", "Memory (PSS)"],
        ([TITLES[name], f"{row['members']:,}", seconds(row["starts"][0]),
          spread(row["starts"][1:]) if row["starts"][1:] else "", spread(row["add"]),
          mebibytes(row["memory"])] for name, row in compared.items())
    ) + table(
        ["Members", "CPU of nsd-catz for one addition", "Its memory (PSS)"],
        ([f"{row['members']:,}", seconds(row["cpu"]), mebibytes(row["memory"])] for row in costs)
    ) + verdicts(targets(compared, costs))
