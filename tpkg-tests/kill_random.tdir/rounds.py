"""rounds.py ROUNDS SEED: updates the catalog, kills something meanwhile, and checks the outcome.

The primary has only the members that may need a transfer, so lost data stays lost.
"""

import os
import random
import re
import select
import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from control_socket import WAIT_TIMEOUT, control
from history import CLIENTS, FRIEND, ZONES, Version, successor

CATALOG = "catalog.invalid"
HOME = Path("secondary")
VICTIMS = ["consumer", "everything", "consumer", "xfrd", "consumer", "main", "everything"]
BURST = 60
OWN_FILES = re.compile(
    r"nsd\.conf|log|pid|control|zone\.list|xfrd\.state|catalog\.invalid\.zone.*|nsd-xfr-\d+/.*|"
    r"catz/(nsd\.(conf|ctl|pid)|consumer\.pid|serials|refreshes|store\.mdb(-lock)?)|"
    r"catz/patterns/(index\.conf|probe\.zone|0\.conf|0\.rows|copies\.conf|_catz_\d+c\d+)")


class Client:
    """Not dnspython, which would take more CPU than the servers do."""
    NAMES = [*ZONES, CATALOG]

    def __init__(self, number, server="127.0.0.1"):
        self.link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.link.bind((f"127.0.{number}.1", 0))
        self.server = server
        self.queries = {
            zone: struct.pack("!6H", index, 0, 1, 0, 0, 0)
            + b"".join(bytes([len(label)]) + label for label in zone.encode().split(b"."))
            + struct.pack("!BHH", 0, 6, 1) for index, zone in enumerate(self.NAMES)}

    def send(self, zones):
        for zone in zones:
            self.link.sendto(self.queries[zone], (self.server, 53))

    def replies(self, wait=0.0, most=sys.maxsize):
        """Yields each zone with its serial, or else "REFUSED" or "SERVFAIL"."""
        while most and select.select([self.link], [], [], wait)[0]:
            reply = self.link.recv(512)
            zone, most = self.NAMES[int.from_bytes(reply[:2], "big")], most - 1
            if rcode := reply[3] & 15:
                yield zone, {2: "SERVFAIL", 5: "REFUSED"}[rcode]
            else:
                # The SOA's names are the root, after a compressed owner and the fixed fields.
                yield zone, struct.unpack_from("!I", reply, len(self.queries[zone]) + 14)[0]

    def differences(self, expected):
        list(self.replies())
        zones, got = list(expected), {}
        for start in range(0, len(zones), BURST):
            burst = zones[start:start + BURST]
            self.send(burst)
            got.update(self.replies(1, len(burst)))
        return {zone: f"{got.get(zone)}, not {value}" for zone, value in expected.items()
                if got.get(zone) != value}


def await_none(problems, meanwhile=lambda: None):
    deadline, pause = time.monotonic() + WAIT_TIMEOUT, 0.005
    while found := problems():
        assert time.monotonic() < deadline, f"after {WAIT_TIMEOUT} s: {found}"
        meanwhile()
        time.sleep(pause)
        pause = min(pause * 1.3, 0.1)


class Primary:
    def __init__(self):
        self.client = Client(FRIEND, "127.0.0.2")
        self.serials = {}

    def serve_only(self, serials):
        fresh = [zone for zone in serials if self.serials.get(zone) != serials[zone]]
        for zone in fresh:
            Path(f"main/{zone}.zone").write_text(
                f"@ 60 SOA . . {serials[zone]} 3600 3600 86400 60\n@ 60 NS ns.invalid.\n")
        control("main", "delzones", [zone for zone in self.serials
                                     if self.serials[zone] != serials.get(zone)])
        control("main", "addzones", [f"{zone} quiet" for zone in fresh])
        self.serials = serials
        await_none(lambda: self.client.differences(serials))

    def publish(self, version):
        Path("main/next").write_text(version.text())
        os.rename("main/next", f"main/{CATALOG}.zone")
        control("main", f"reload {CATALOG}")
        await_none(lambda: self.client.differences({CATALOG: version.serial}))


def send_signal(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
    return pids


class Secondary:
    def start(self):
        with open(HOME / "log", "a") as log:
            self.process = subprocess.Popen(["nsd-catz", "-d", "-c", HOME.resolve() / "nsd.conf"],
                                            stdout=log, stderr=log, start_new_session=True)

    def processes(self):
        """Gives the parent of each."""
        found = {}
        for pid in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError):
                fields = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2]
                state, parent, _, session = fields.split()[:4]
                if int(session) == self.process.pid and state != "Z":
                    found[int(pid)] = int(parent)
        return found

    def find(self, victim):
        consumer, xfrd = (int((HOME / f"catz/{name}.pid").read_text())
                          for name in ("consumer", "nsd"))
        # A reload forks a new main process, which the supervisor inherits.
        mains = {pid for pid, parent in self.processes().items()
                 if parent in (xfrd, self.process.pid)} - {consumer, xfrd}
        return {"consumer": {consumer}, "xfrd": {xfrd}, "main": mains}[victim]

    def kill(self, victim):
        if victim == "everything":
            send_signal(self.processes(), signal.SIGSTOP)
            await_none(lambda: send_signal(self.processes(), signal.SIGKILL))
            self.process.wait()
            self.start()
            return
        pids = send_signal(self.find(victim), signal.SIGKILL)
        assert pids, f"no {victim} among {self.processes()}"
        await_none(lambda: pids & self.processes().keys())

    def progress(self, version):
        """None until it has the version, then the number of changes that NSD still lacks."""
        status = control(HOME, f"catalog_status {CATALOG}")
        pending = re.search(r"\tpending: (\d+)", status)
        has_it = f"\tapplied-serial: {version.serial}\n" in status
        return int(pending[1]) if pending and has_it else None

    def strays(self, version):
        listed = re.findall(r"^add (\S+) (\S+)$", (HOME / "zone.list").read_text(), re.M)
        zones = sorted(zone for zone, _ in listed)
        if zones != sorted(version.members):
            return f"the zone list differs in {set(zones) ^ version.members.keys() or 'repeats'}"
        defined = {name for path in HOME.glob("catz/patterns/[0-9c]*.conf")
                   for name in re.findall(r"name: (\S+)", path.read_text())}
        # A profile's pattern stays while its members are in copies of it.
        used = {name for _, pattern in listed for name in (pattern, re.sub(r"c\d+$", "", pattern))}
        files = {os.path.relpath(f"{directory}/{name}", HOME)
                 for directory, _, names in os.walk(HOME) for name in names}
        return (defined ^ used
                or {path for path in files if not OWN_FILES.fullmatch(path)}
                ^ set(filter(None, map(version.file, version.members))))


class Game:
    def __init__(self, seed):
        self.dice, self.timing = random.Random(seed), random.Random(seed)
        self.primary, self.secondary = Primary(), Secondary()
        self.clients = {number: Client(number) for number in CLIENTS}
        self.watchers = {number: Client(number) for number in CLIENTS}
        self.old = self.new = Version(1, {})
        self.steady = set()
        self.span, self.inside = 0.1, 0

    def watch(self, asks=True):
        """What must hold at every moment. It waits for no reply, since NSD may be down."""
        for number, watcher in self.watchers.items():
            for zone, reply in watcher.replies():
                allowed = {version.zone_serial(zone) for version in (self.old, self.new)
                           if version.admits(zone, number)}
                if number != FRIEND or zone not in self.steady:
                    allowed |= {"REFUSED", "SERVFAIL"}
                assert reply in allowed, f"client {number} got {reply} for {zone}"
        for number in (FRIEND, self.timing.choice(CLIENTS[1:])) if asks else ():
            self.watchers[number].send(self.timing.sample(ZONES, 30))

    def wrong_answers(self):
        for number, client in self.clients.items():
            if found := client.differences({
                    zone: self.new.zone_serial(zone) if self.new.admits(zone, number)
                    else "REFUSED" for zone in ZONES}):
                return f"client {number}: {found}"
        return None

    def begin(self, victim):
        old, new = self.old, self.new = self.new, successor(self.new, self.dice)
        self.steady = {zone for zone in new.kept_from(old)
                       if victim == "consumer" or (old.file(zone) and new.file(zone))}
        self.primary.serve_only({zone: new.zone_serial(zone)
                                 for zone in new.members.keys() - self.steady})
        self.primary.publish(new)

    def strike(self, victim):
        """The delay adapts to the machine, so that most kills land inside the work."""
        if self.timing.random() < 0.85:
            deadline = time.monotonic() + WAIT_TIMEOUT
            while self.secondary.progress(self.new) is None:
                assert time.monotonic() < deadline, "the update does not arrive"
                time.sleep(0.002)
        self.watch()
        time.sleep(self.timing.uniform(0, self.span))
        inside = self.secondary.progress(self.new) != 0
        self.secondary.kill(victim)
        self.inside += inside
        self.span *= 1.06 if inside else 0.8
        if victim != "consumer" and self.timing.random() < 0.25:
            time.sleep(self.timing.uniform(0, 0.15))
            self.secondary.kill("everything")

    def converge(self):
        await_none(lambda: self.secondary.progress(self.new) != 0 and "not applied", self.watch)
        await_none(self.wrong_answers, self.watch)
        await_none(self.unwritten, self.watch)
        await_none(self.wrong_answers, self.watch)
        self.watch(asks=False)

    def unwritten(self):
        for zone in self.new.members:
            if (path := self.new.file(zone)) and not (HOME / path).exists():
                control(HOME, f"write {zone}")
        with suppress(FileNotFoundError):
            return self.secondary.strays(self.new)
        return "files come and go"

    def play(self, rounds):
        self.begin(None)
        self.converge()
        for number in range(rounds):
            victim = VICTIMS[number % len(VICTIMS)]
            print(f"round {number + 1}, serial {self.new.serial + 1}: {victim}", flush=True)
            # An older catalog file is what a restart must not go back to.
            if self.dice.random() < 0.3:
                control(HOME, f"write {CATALOG}")
            self.begin(victim)
            self.strike(victim)
            self.converge()
        print(f"{rounds} rounds passed; {self.inside} kills landed inside an update")


def main():
    game = Game(int(sys.argv[2]))
    game.secondary.start()
    try:
        await_none(lambda: game.secondary.progress(game.new) != 0 and "no start")
        game.play(int(sys.argv[1]))
    except AssertionError:
        Path("old.zone").write_text(game.old.text())
        raise
    finally:
        game.secondary.process.terminate()
        status = game.secondary.process.wait()
    return status


if __name__ == "__main__":
    sys.exit(main())
