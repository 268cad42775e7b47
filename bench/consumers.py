"""The catalog consumers that are compared."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

from configs import clause, knot_server, nsd_catalog, nsd_patterns, nsd_server
from control import control
from lab import CATALOG, CONSUMER, PRIMARY, PRODUCER, Failure, Lab, Row
from primaries import SMALL_ZONE
from processes import Server, memory

FROM_PRIMARY = nsd_catalog(f"request-xfr: {PRIMARY} NOKEY")
# Members without a primary stay empty, so NSD spends nothing on transfers or retries.
# One that has a primary needs the other pattern, or it would make secondaries of them all.
NO_TRANSFERS = nsd_catalog() + clause("pattern", "name: transferred")
OTHER_ZONE = "other.example"
BESIDE = FROM_PRIMARY + clause("zone", f"name: {OTHER_ZONE}", "zonefile: small.zone")
RELOAD_AT_ONCE = "xfrd-reload-timeout: 0"


def write_nsd_conf(directory: Path, clauses: str, *options: str) -> Path:
    (directory / "small.zone").write_text(SMALL_ZONE)
    path = directory / "nsd.conf"
    path.write_text(nsd_server(directory, CONSUMER, *options) + clauses)
    return path


class NsdCatz(Server):
    def __init__(self, lab: Lab, clauses: str = FROM_PRIMARY, *options: str,
                 nsd: Path | None = None) -> None:
        directory = lab.directory("nsd-catz")
        super().__init__(lab, directory, lab.options.build / "nsd-catz", "-d", "-c",
                         write_nsd_conf(directory, clauses, *options), nsd=nsd)

    def footprint(self) -> Row:
        pids = self.own_pids()
        return {"pss": memory(pids), "anonymous": memory(pids, "Pss_Anon"),
                "peak": memory(pids, "VmHWM", "status"),
                "store": (self.directory / "catz/store.mdb").stat().st_blocks * 512}

    def await_serial(self, serial: int) -> None:
        def is_applied() -> bool:
            try:
                status, = json.loads(control(self, "catalog_status --json"))["catalogs"]
            except (FileNotFoundError, ConnectionRefusedError):
                return False
            if status["state"] == "broken":
                raise Failure(f"the catalog is broken: {status['reason']}")
            return bool(status["applied-serial"] == serial and not status["pending"])

        self.wait(f"serial {serial} to be applied", is_applied, 0.2)


def installed_nsd() -> Path:
    return Path(shutil.which("nsd") or "nsd")


def nsd(lab: Lab, clauses: str, program: Path | None = None) -> Server:
    directory = lab.directory("nsd")
    return Server(lab, directory, program or lab.debian13 / "nsd", "-d", "-c",
                  write_nsd_conf(directory, clauses))


def plain(lab: Lab, program: Path | None = None) -> Server:
    return nsd(lab, nsd_patterns(f"request-xfr: {PRIMARY} NOKEY"), program)


def knot(lab: Lab) -> Server:
    directory = lab.directory("knot")
    (directory / "knot.conf").write_text(knot_server(directory, CONSUMER) + f"""\
remote:
  - id: producer
    address: {PRODUCER}
  - id: primary
    address: {PRIMARY}
acl:
  - id: producer
    address: {PRODUCER}
    action: notify
template:
  - id: members
    storage: {directory}
    zonefile-sync: -1
    master: primary
zone:
  - domain: {CATALOG}
    storage: {directory}
    zonefile-sync: -1
    master: producer
    acl: producer
    catalog-role: interpret
    catalog-template: members
""")
    return Server(lab, directory, lab.debian13 / "knotd", "-c", "knot.conf")


def bind(lab: Lab) -> Server:
    directory = lab.directory("bind")
    # Its default rate limits would be all that is measured.
    (directory / "named.conf").write_text(f"""\
options {{
    directory "{directory}"; pid-file none; session-keyfile none;
    listen-on {{ {CONSUMER}; }}; listen-on-v6 {{ none; }};
    recursion no; dnssec-validation no; notify no;
    serial-query-rate 100000; transfers-in 128; transfers-per-ns 128;
    catalog-zones {{
        zone {CATALOG} default-primaries {{ {PRIMARY}; }} in-memory yes min-update-interval 0;
    }};
}};
controls {{ }};
logging {{ channel log {{ stderr; severity warning; }}; category default {{ log; }}; }};
zone {CATALOG} {{ type secondary; primaries {{ {PRODUCER}; }}; }};
""")
    return Server(lab, directory, "named", "-f", "-L", "log", "-c", directory / "named.conf")


# Each gets the clauses of nsd.conf, which only NSD with a catalog has a use for.
CONSUMERS: dict[str, Callable[[Lab, str], Server]] = {
    "nsd-catz": NsdCatz,
    "nsd": nsd,
    "plain": lambda lab, _: plain(lab),
    "knot": lambda lab, _: knot(lab),
    "bind": lambda lab, _: bind(lab),
    "nsd-catz-system": lambda lab, clauses: NsdCatz(lab, clauses, nsd=installed_nsd()),
    "plain-system": lambda lab, _: plain(lab, installed_nsd())}
TITLES = {"nsd-catz": "nsd-catz", "nsd": "NSD", "plain": "NSD by commands", "knot": "Knot DNS",
          "bind": "BIND", "nsd-catz-system": "nsd-catz on the installed NSD",
          "plain-system": "The installed NSD by commands"}
