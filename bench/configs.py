"""The configuration text that servers of one make share."""

from pathlib import Path

from lab import CATALOG, GROUP, PRODUCER, STRANGER


def clause(kind: str, *options: str) -> str:
    return f"{kind}:\n" + "".join(f"\t{option}\n" for option in options)


def nsd_server(directory: Path, address: str, *options: str) -> str:
    return clause(
        "server", f"ip-address: {address}", 'username: ""', "server-count: 1",
        f'zonesdir: "{directory}"', f'xfrdir: "{directory}"', f'pidfile: "{directory}/pid"',
        f'zonelistfile: "{directory}/zone.list"', f'xfrdfile: "{directory}/xfrd.state"',
        f'cookie-secret-file: "{directory}/cookies"', f'logfile: "{directory}/log"',
        'database: ""', "verbosity: 0", "zonefiles-write: 0", "rrl-ratelimit: 0",
        "rrl-whitelist-ratelimit: 0", *options,
    ) + clause("remote-control", "control-enable: yes", f'control-interface: "{directory}/control"')


def nsd_patterns(*member_options: str) -> str:
    return clause("pattern", "name: members", 'zonefile: "%s.zone"', *member_options) + clause(
        "pattern", f"name: {GROUP}", "include-pattern: members",
        f"allow-query: {STRANGER} BLOCKED", "allow-query: 127.0.0.0/8 NOKEY")


def nsd_catalog(*member_options: str) -> str:
    return nsd_patterns(*member_options) + clause(
        "zone", f"name: {CATALOG}", 'zonefile: "%s.zone"', f"request-xfr: {PRODUCER} NOKEY",
        f"allow-notify: {PRODUCER} NOKEY", "catalog: consumer", "catalog-member-pattern: members")


KNOT_TRANSFERS = """\
acl:
  - id: anyone
    address: 127.0.0.0/8
    action: transfer
"""


def knot_server(directory: Path, address: str) -> str:
    """Ends within the server section, so that more of its options can follow."""
    return f"""\
log:
  - target: stderr
    any: warning
database:
  storage: {directory}
control:
  timeout: 0
server:
  rundir: {directory}
  listen: {address}@53
  udp-workers: 1
  tcp-workers: 1
  tcp-io-timeout: 30000
"""
