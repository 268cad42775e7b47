#!/usr/bin/python3
"""Asks for the SOA of some zones until SIGTERM. Exits with 1 if a query went the wrong way."""

import argparse
import signal
import socket
import struct
import sys
import time

PAUSE = 0.01
TIMEOUT = 30
# A query that is lost in a restart must not keep --never from watching what follows.
NEVER_TIMEOUT = 0.2
AUTHORITATIVE = 0x0400


def outcome(client: socket.socket, zone: str, number: int, never: bool) -> str:
    # Not dnspython, which would take more CPU than the server does.
    name = b"".join(bytes([len(label)]) + label for label in zone.encode().split(b"."))
    header = struct.pack("!6H", number & 0xffff, 0, 1, 0, 0, 0)
    try:
        client.send(header + name + struct.pack("!BHH", 0, 6, 1))
        while True:
            reply = client.recv(512)
            flags, _, answers = struct.unpack_from("!3H", reply, 2)
            answered = flags & AUTHORITATIVE and answers
            # With --never, a late answer to an earlier query is as wrong as any.
            if reply[:2] == header[:2] or (never and answered):
                return "answered" if answered else f"rcode {flags & 15}"
    except OSError as error:
        return str(error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--at", required=True)
    parser.add_argument("--from", dest="source", default="")
    parser.add_argument("--never", action="store_true", help="an answer is the wrong way")
    parser.add_argument("zones", nargs="+")
    options = parser.parse_args()

    client = socket.socket(socket.AF_INET6 if ":" in options.at else socket.AF_INET,
                           socket.SOCK_DGRAM)
    client.settimeout(NEVER_TIMEOUT if options.never else TIMEOUT)
    client.bind((options.source, 0))
    client.connect((options.at, 53))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    print("probing", flush=True)
    asked = wrong = 0
    while not asked or signal.SIGTERM not in signal.sigpending():
        time.sleep(PAUSE)
        for zone in options.zones:
            asked += 1
            result = outcome(client, zone, asked, options.never)
            if (result == "answered") == options.never:
                wrong += 1
                print(f"{time.time():.3f} {zone}: {result}", flush=True)
    print(f"{wrong} of {asked} queries went the wrong way")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
