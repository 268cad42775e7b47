#!/usr/bin/python3
"""encrypted_capture.py ADDRESS TEXT...: prints a line for each packet of an IPv4 primary on lo.

"encrypted" is one at port 853 that shows none of the texts, "notify" is a NOTIFY or its answer, and
"CLEAR" is any other.
"""

import signal
import socket
import struct
import sys

ETH_P_IP = 0x0800
OPCODE_NOTIFY = 4


def classify(packet: bytes, texts: list[bytes]) -> str:
    segment = packet[(packet[0] & 15) * 4:]
    ports = struct.unpack("!HH", segment[:4])
    tcp = packet[9] == socket.IPPROTO_TCP
    payload = segment[(segment[12] >> 4) * 4 if tcp else 8:]
    message = payload[2:] if tcp else payload
    if 853 in ports and not any(text in payload for text in texts):
        return "encrypted"
    # Knot sends NOTIFY over TCP, to the secondary's port.
    source, destination = socket.inet_ntoa(packet[12:16]), socket.inet_ntoa(packet[16:20])
    with_secondary = ("127.0.0.1", 53) in [(source, ports[0]), (destination, ports[1])]
    if with_secondary and (len(message) < 3 or message[2] >> 3 & 15 == OPCODE_NOTIFY):
        return "notify"
    return f"CLEAR {source}@{ports[0]} {destination}@{ports[1]} {payload[:60]!r}"


def main() -> None:
    primary = socket.inet_aton(sys.argv[1])
    texts = [text.encode() for text in sys.argv[2:]]
    capture = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
    capture.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    capture.bind(("lo", ETH_P_IP))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print("listening", flush=True)
    while True:
        packet = capture.recv(1 << 17)
        if packet[9] != socket.IPPROTO_ICMP and primary in (packet[12:16], packet[16:20]):
            print(classify(packet, texts), flush=True)


if __name__ == "__main__":
    main()
