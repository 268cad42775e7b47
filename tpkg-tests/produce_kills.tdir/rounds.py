"""rounds.py ROUNDS SEED: changes zones and kills the producer, while an observer transfers."""

import atexit
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import dns.exception
import dns.query

CATALOGS = {"red": "one.invalid", "blue": "one.invalid", "green": "two.invalid"}
STEADY = [f"steady{number}.example" for number in range(20)]
CHANGING = [f"z{number}.example" for number in range(6)]


def command(text):
    """Whether it was acknowledged."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(60)
        connection.connect("main/control")
        connection.sendall(f"NSDCT1 {text}\n".encode())
        answer = connection.makefile().read()
        return answer if answer and not answer.startswith("error") else ""
    return ""


def transfer(catalog):
    """The serial, and for each zone its label, group and coo. None if the connection fails."""
    try:
        records = [(str(rrset.name), rrset.rdtype, rdata)
                   for message in dns.query.xfr("127.0.0.2", catalog, relativize=False, lifetime=20)
                   for rrset in message.answer for rdata in rrset]
    except (OSError, EOFError, dns.exception.Timeout):
        return None
    values = {owner.removesuffix(f".zones.{catalog}."): str(rdata).strip('".')
              for owner, _, rdata in records if ".zones." in owner}
    return records[0][2].serial, {
        zone: (label, values[f"group.{label}"], values.get(f"coo.{label}"))
        for label, zone in values.items() if "." not in label}


def wait(what, condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


class Observer(threading.Thread):
    """Checks what no version may ever show."""

    def __init__(self):
        super().__init__(daemon=True)
        self.versions = {}
        self.steady = None

    def look(self, catalog):
        if not (version := transfer(catalog)):
            return
        serial, entries = version
        assert self.versions.setdefault((catalog, serial), entries) == entries, "a serial is reused"
        if catalog == "one.invalid":
            steady = {zone: entries.get(zone) for zone in STEADY}
            self.steady = self.steady or steady
            assert steady == self.steady and all(steady.values()), "an untouched member changed"

    def run(self):
        while True:
            for catalog in set(CATALOGS.values()):
                self.look(catalog)
            time.sleep(0.03)


class Server:
    def __init__(self):
        self.start()

    def start(self):
        with open("main/log", "a") as log:
            self.process = subprocess.Popen(
                ["nsd-catz", "-d", "-c", f"{os.getcwd()}/main/nsd.conf"],
                stdout=log, stderr=log, start_new_session=True)
        wait("the start", lambda: command("status"))

    def signal_all(self, number):
        listed = subprocess.run(["ps", "-o", "pid=", "--sid", str(self.process.pid)],
                                stdout=subprocess.PIPE).stdout.split()
        for pid in listed:
            with suppress(ProcessLookupError):
                os.kill(int(pid), number)
        self.process.poll()
        return not listed

    def kill(self, victim):
        if victim == "consumer":
            with open("main/catz/consumer.pid") as file:
                os.kill(int(file.read()), signal.SIGKILL)
            return
        self.signal_all(signal.SIGSTOP)
        wait("the end", lambda: self.signal_all(signal.SIGKILL))


def change_until_killed(rng, server, victim, patterns, labels):
    """Gives the zones whose commands were cut off, and the labels that must not come back."""
    killer = threading.Timer(rng.uniform(0, 0.4), server.kill, [victim])
    killer.start()
    doubtful: set[str] = set()
    retired = set()
    while killer.is_alive() and not doubtful:
        zone, pattern = rng.choice(CHANGING), rng.choice([*CATALOGS, None])
        verb = "changezone" if zone in patterns else "addzone"
        if not pattern and zone not in patterns:
            continue
        if not command(f"{verb} {zone} {pattern}" if pattern else f"delzone {zone}"):
            doubtful.add(zone)
        elif pattern:
            patterns[zone] = pattern
        else:
            del patterns[zone]
            retired.add(labels.pop(zone, None))
        time.sleep(rng.uniform(0, 0.05))
    killer.join()
    return doubtful, retired


def served():
    """The serials and the members, once NSD serves all that is stored."""
    if not all(command(f"catalog_wait {catalog} --timeout 5") for catalog in CATALOGS.values()):
        return None
    versions = {catalog: transfer(catalog) for catalog in CATALOGS.values()}
    if not all(versions.values()):
        return None
    return ({catalog: serial for catalog, (serial, _) in versions.items()},
            sorted((zone, catalog, label, group) for catalog, (_, entries) in versions.items()
                   for zone, (label, group, coo) in entries.items() if not coo))


def main(rounds, seed):
    rng = random.Random(seed)
    server = Server()
    atexit.register(server.kill, "all")
    patterns = dict.fromkeys(STEADY, "red")
    labels: dict[str, str] = {}
    assert command("addzones\n" + "".join(f"{zone} red\n" for zone in STEADY) + "\4")
    wait("the members", lambda: len((served() or [[], []])[1]) == len(STEADY))
    observer = Observer()
    observer.start()
    for number in range(rounds):
        victim = ["consumer", "all", "all and the directory"][number % 3]
        doubtful, retired = change_until_killed(rng, server, victim, patterns, labels)
        seen = list(observer.versions)
        if "directory" in victim:
            shutil.rmtree("main/catz")
        if victim != "consumer":
            server.start()
        wait("the consumer", lambda: command("status"))
        for zone in doubtful:
            patterns.pop(zone, None)
            if "pattern: " in (status := command(f"zonestatus {zone}")):
                patterns[zone] = status.split("pattern: ")[1].split()[0]
            else:
                labels.pop(zone, None)
        wanted = sorted((zone, CATALOGS[pattern], pattern) for zone, pattern in patterns.items())
        serials, members = wait(f"{wanted} in round {number}", lambda: (found := served()) and [
            (zone, catalog, group) for zone, catalog, _, group in found[1]] == wanted and found)
        assert all(serial <= serials[catalog] for catalog, serial in seen), "a serial went back"
        for zone, _, label, _ in members:
            assert labels.setdefault(zone, label) == label, f"{zone} has another label"
            assert label not in retired, f"{zone} has its label from before it was deleted"
        assert observer.is_alive()
    server.process.terminate()
    assert server.process.wait() == 0
    print(f"{rounds} rounds passed, with {len(observer.versions)} versions seen")


main(int(sys.argv[1]), int(sys.argv[2]))
