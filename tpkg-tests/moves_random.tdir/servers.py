"""The clients and primaries of the model test."""

import socket
import struct
import threading
import time
from contextlib import suppress
from pathlib import Path

from control_socket import control

TIMEOUT = 60
MAIN, STALE, DOWN, SLOW = "127.0.0.2", "127.0.0.3", "127.0.0.4", "127.0.0.5"


def wait_until(holds, what):
    deadline = time.monotonic() + TIMEOUT
    while not holds():
        assert time.monotonic() < deadline, f"after {TIMEOUT} s: {what}"
        time.sleep(0.02)


class Client:
    def __init__(self, source, server="127.0.0.1"):
        self.link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.link.bind((source, 0))
        self.link.connect((server, 53))
        self.link.settimeout(TIMEOUT)

    def ask(self, zone):
        """Gives the serial, or else the name of the error."""
        name = b"".join(bytes([len(label)]) + label for label in zone.encode().split(b"."))
        query = struct.pack("!6H", 1, 0, 1, 0, 0, 0) + name + struct.pack("!BHH", 0, 6, 1)
        self.link.send(query)
        reply = self.link.recv(512)
        if rcode := reply[3] & 15:
            return {2: "SERVFAIL", 5: "REFUSED"}[rcode]
        # The SOA's names are the root, after a compressed owner and the fixed fields.
        return struct.unpack_from("!I", reply, len(query) + 14)[0]


class Primary:
    def __init__(self, name, address):
        self.name, self.client = name, Client("127.0.0.1", address)

    def serve(self, zone, serial, records=()):
        path = Path(f"{self.name}/{zone}.zone")
        command = f"reload {zone}" if path.exists() else f"addzone {zone} primary"
        lines = ["@ NS invalid.", f"@ SOA . . {serial} 3600 2 864000 0", *records]
        path.with_suffix(".new").write_text("$TTL 0\n" + "".join(f"{line}\n" for line in lines))
        path.with_suffix(".new").rename(path)
        control(self.name, command)
        wait_until(lambda: self.client.ask(zone) == serial, f"{self.name} lacks {zone}")

    def axfrs(self, zone):
        return Path(f"{self.name}/log").read_text().count(f"axfr for {zone}. ")


def copy(source, target):
    with suppress(OSError):
        while data := source.recv(65536):
            target.sendall(data)
    # Also after a reset: close() sends nothing while the other direction still reads.
    with suppress(OSError):
        target.shutdown(socket.SHUT_WR)


def pass_on_late(client):
    time.sleep(0.7)
    with client, socket.create_connection((MAIN, 53)) as server:
        threading.Thread(target=copy, args=(client, server), daemon=True).start()
        copy(server, client)


def start_slow_primary():
    listener = socket.create_server((SLOW, 53))

    def accept():
        while True:
            threading.Thread(target=pass_on_late, args=(listener.accept()[0],), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
