"""The members' primaries: NSD in the clear, and Knot DNS over TLS and QUIC."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from configs import KNOT_TRANSFERS, clause, knot_server, nsd_server
from lab import PRIMARY, Lab
from processes import Server, output_of
from producer import Record, member_node
from queries import State, await_state

TLS_NAME = "primary.test"
SMALL_ZONE = """\
$TTL 3600
@ SOA ns.invalid. admin.invalid. 1 86400 3600 864000 60
@ NS ns.invalid.
@ TXT "member"
www A 192.0.2.1
"""


@contextmanager
def plain_primary(lab: Lab, zones: list[str]) -> Iterator[Server]:
    directory = lab.directory("primary")
    (directory / "small.zone").write_text(SMALL_ZONE)
    (directory / "zone.list").write_text(
        "# NSD zone list\n# name pattern\n" + "".join(f"add {zone} small\n" for zone in zones))
    (directory / "nsd.conf").write_text(
        nsd_server(directory, PRIMARY, "tcp-count: 1000")
        + clause("pattern", "name: small", "zonefile: small.zone",
                 "provide-xfr: 127.0.0.0/8 NOKEY"))
    with Server(lab, directory, lab.debian13 / "nsd", "-d", "-c", directory / "nsd.conf") as server:
        await_state(server, zones, State.ANSWERING, PRIMARY)
        yield server


def write_large_zone(path: Path, records: int) -> None:
    with path.open("w") as file:
        file.write(SMALL_ZONE)
        file.writelines(f"host{number} A 192.0.2.{number % 256}\n" for number in range(records))


@contextmanager
def encrypted_primary(lab: Lab, small: list[str], large: dict[str, int]) -> Iterator[Server]:
    """`large` gives zones and their numbers of records."""
    directory = lab.directory("encrypted")
    output_of("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
              "-nodes", "-subj", f"/CN={TLS_NAME}", "-addext", f"subjectAltName=DNS:{TLS_NAME}",
              "-keyout", directory / "key.pem", "-out", directory / "cert.pem")
    output_of("openssl", "x509", "-in", directory / "cert.pem", "-outform", "der",
              "-out", directory / "cert.der")
    (directory / "small.zone").write_text(SMALL_ZONE)
    for zone, records in large.items():
        write_large_zone(directory / zone, records)
    (directory / "knot.conf").write_text(knot_server(directory, PRIMARY) + f"""\
  listen-tls: {PRIMARY}@853
  listen-quic: {PRIMARY}@853
  key-file: {directory}/key.pem
  cert-file: {directory}/cert.pem
  quic-idle-close-timeout: 30
{KNOT_TRANSFERS}\
template:
  - id: default
    storage: {directory}
    file: small.zone
    acl: anyone
zone:
""" + "".join(f"  - domain: {zone}\n" for zone in small)
        + "".join(f"  - domain: {zone}\n    file: {zone}\n" for zone in large))
    with Server(lab, directory, lab.debian13 / "knotd", "-c", "knot.conf") as server:
        await_state(server, [*small, *large], State.ANSWERING, PRIMARY)
        yield server


def pinned(primary: Server, transport: str, zone: str | None = None) -> list[Record]:
    """The primaries property that names an encrypted primary, at a member or the apex."""
    owner = f"ns.primaries.{member_node(zone)}" if zone else "ns.primaries"
    digest = hashlib.sha256((primary.directory / "cert.der").read_bytes()).hexdigest()
    return [(owner, "A", PRIMARY), (f"_853._{transport}.{owner}", "TLSA", f"3 0 1 {digest}")]
