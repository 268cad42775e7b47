"""The command line."""

import argparse
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
PARTS = ["peers", "own", "scale", "soak", "relay", "produce"]
PEERS = ["nsd-catz", "nsd", "plain", "knot", "bind", "nsd-catz-system", "plain-system"]
WORK = ["one", "many", "move", "properties", "throughput", "restart", "beside", "burst", "untimed"]


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def counts(text: str) -> list[int]:
    return [count(word) for word in text.split(",")]


def words(text: str) -> list[str]:
    return text.split(",")


def absolute(text: str) -> Path:
    return Path(text).resolve()


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run", description="Measures nsd-catz; doc/performance.md says how.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    add("parts", nargs="*", default=PARTS, metavar="PART", help="parts to run")
    add("--build", type=absolute, default=SOURCE / "build", help="where nsd-catz is")
    add("--output", type=absolute, help="directory for the results; BUILD/bench if none")
    add("--report", action="store_true", help="only print and draw the saved results")
    add("--no-plot", action="store_true", help="do without the plot, and so without gnuplot")
    add("--keep", action="store_true", help="keep the servers' files and logs")
    add("--time-limit", type=float, default=240, help="seconds for any one wait")
    add("--idle", type=float, default=2.1, help="seconds of rest before a timed change")
    add = parser.add_argument_group("peers, own and produce").add_argument
    add("--members", type=count, default=100_000, help="members of the catalog")
    add("--only", type=words, default=",".join(PEERS), help="consumers")
    add("--work", type=words, default=",".join(WORK), help="what peers measures after the start")
    add("--rounds", type=count, default=3, help="runs of each consumer in peers")
    add("--repeats", type=count, default=3, help="runs of each single change, and of dnsperf")
    add("--starts", type=count, default=3, help="restarts of nsd-catz and NSD in produce")
    add("--dnsperf-time", type=float, default=2, help="seconds of each dnsperf run")
    add = parser.add_argument_group("scale and soak").add_argument
    add("--sizes", type=counts, default="10000,100000,1000000",
        help="members in scale and produce")
    add("--updates", type=count, default=20, help="one-member updates at each size")
    add("--soak-members", type=count, default=1000, help="members in soak")
    add("--soak-updates", type=count, default=10_000, help="one-member updates in soak")
    add("--soak-time", type=float, default=900, help="seconds after which soak ends early")
    add = parser.add_argument_group("relay").add_argument
    add("--relay-records", type=count, default=1_000_000, help="records of the large zone")
    add("--relay-zones", type=count, default=10_000, help="number of small zones")
    add("--relay-rounds", type=count, default=3, help="runs of each transport")
    options = parser.parse_args()
    for given, known in (options.parts, PARTS), (options.only, PEERS), (options.work, WORK):
        for name in set(given) - set(known):
            parser.error(f"{name} is not one of {', '.join(known)}")
    if options.repeats > min(100, options.members):
        parser.error("--repeats must be at most 100, and at most --members")
    options.output = options.output or options.build / "bench"
    return options
