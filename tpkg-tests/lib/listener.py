#!/usr/bin/python3
"""listener.py ADDRESS PORT KEY:SECRET...: prints all that reaches it, and acknowledges NOTIFY."""

import select
import signal
import socket
import sys

import dns.exception
import dns.message
import dns.name
import dns.opcode
import dns.tsig


def receive(udp: socket.socket, keys: dict[dns.name.Name, dns.tsig.Key]) -> str:
    wire, sender = udp.recvfrom(65535)
    try:
        message = dns.message.from_wire(wire, keyring=keys)
    except dns.exception.DNSException as error:
        return f"BAD {error}"
    if message.opcode() == dns.opcode.NOTIFY:
        udp.sendto(dns.message.make_response(message).to_wire(), sender)
    zone = message.question[0].name.to_text(omit_final_dot=True)
    key = message.keyname.to_text(omit_final_dot=True) if message.keyname else "-"
    return f"{dns.opcode.to_text(message.opcode())} {zone} {key}"


def main() -> None:
    address = sys.argv[1], int(sys.argv[2])
    keys = [dns.tsig.Key(*argument.split(":")) for argument in sys.argv[3:]]
    family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
    udp = socket.socket(family, socket.SOCK_DGRAM)
    udp.bind(address)
    tcp = socket.create_server(address, family=family)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print("listening", flush=True)
    while True:
        if udp in select.select([udp, tcp], [], [])[0]:
            print(receive(udp, {key.name: key for key in keys}), flush=True)
        else:
            tcp.accept()[0].close()
            print("TCP", flush=True)


if __name__ == "__main__":
    main()
