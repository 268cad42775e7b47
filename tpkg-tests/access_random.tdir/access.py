#!/usr/bin/python3
"""access.py addresses | records SEED | check SEED KEY:SECRET...

Makes random access lists for m0.example to m11.example, and compares the server with a model.
"""

import ipaddress
import itertools
import random
import socket
import sys

import dns.message
import dns.rcode
import dns.rdata
import dns.tsig

MEMBERS = 12
# Not SOA, which NSD 4.12 gives to all who may transfer the zone.
PROPERTIES = {"allow-query": "NS", "allow-transfer": "AXFR"}
LABELS = ["", "10.", "9.", "a.", "B.", "ba."]  # in canonical order
IPV6 = ["fd00::1", "fd00::2", "fd00::8000:1", "fd00:0:0:1::1", "fdff::1"]


def random_clients(rng):
    """Addresses that differ from an earlier one in one bit, so that prefixes split them."""
    numbers = [0x7f000001 | rng.getrandbits(22) << 1]
    while len(numbers) < 11:
        if (number := rng.choice(numbers) ^ 1 << rng.randrange(23)) not in numbers:
            numbers.append(number)
    return [ipaddress.ip_address(each) for each in numbers + IPV6]


def random_prefix(rng, clients):
    client = rng.choice(clients)
    length = rng.choice([0, 8, client.max_prefixlen, *rng.sample(range(client.max_prefixlen), 4)])
    return rng.random() < 0.3, ipaddress.ip_network((client, length), strict=False)


def random_entry(rng, clients):
    kind = rng.choice(["apl", "apl", "apl", "both", "both", "keys"])
    apl = [random_prefix(rng, clients) for _ in range(rng.randint(1, 5))]
    keys = rng.sample(["key1", "key2", "nonesuch"], rng.randint(1, 2))
    return None if kind == "keys" else apl, None if kind == "apl" else keys


def random_case(seed):
    rng = random.Random(seed)
    clients = random_clients(rng)
    lists = {}
    for place in itertools.product(range(MEMBERS), PROPERTIES):
        labels = sorted(rng.sample(LABELS, rng.randint(1, 4)), key=LABELS.index)
        lists[place] = {label: random_entry(rng, clients) for label in labels}
    return clients, lists


def records(member, name, entries):
    for label, (apl, keys) in entries.items():
        owner = f"{label}{name}.m{member}.zones"
        if apl:
            text = " ".join(
                f"{'!' * negated}{1 if net.version == 4 else 2}:{net}" for negated, net in apl)
            # In the generic form, since NSD 4.12 as the primary would misread a length like /128.
            wire = dns.rdata.from_text("IN", "APL", text).to_digestable()
            yield f"{owner} APL \\# {len(wire)} {wire.hex()} ; {text}"
        yield from (f'{owner} TXT "{key}"' for key in keys or [])


def model_allows(entries, client, key):
    for apl, keys in entries.values():
        if apl:
            negated = next((negated for negated, net in apl if client in net), None)
            if negated:
                return False
            if negated is None:
                continue
        if not keys or key in keys:
            return True
    return False


def exchange(query, client, tcp):
    """Gives the start of the reply, or nothing if the connection is cut."""
    family, server = (socket.AF_INET, "127.0.0.1") if client.version == 4 else (
        socket.AF_INET6, "::1")
    with socket.socket(family, socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM) as connection:
        connection.settimeout(30)
        connection.bind((str(client), 0))
        connection.connect((server, 53))
        try:
            connection.sendall(framed(query) if tcp else query.to_wire())
            return connection.makefile("rb").read(14)[2:] if tcp else connection.recv(512)
        except (ConnectionResetError, BrokenPipeError):
            return b""


def server_allows(zone, rdtype, client, key):
    query = dns.message.make_query(zone, rdtype)
    if key:
        query.use_tsig(key)
    # NSD 4.6.1 cuts new TCP connections at a reload.
    replies = (exchange(query, client, rdtype == "AXFR") for _ in range(20))
    reply = next(filter(None, replies), None)
    assert reply, f"{zone} {rdtype}: every connection was cut"
    rcode = reply[3] & 15
    assert rcode in (dns.rcode.NOERROR, dns.rcode.REFUSED), f"{zone} {rdtype}: rcode {rcode}"
    return rcode == dns.rcode.NOERROR and reply[6:8] != b"\0\0"


def framed(query):
    wire = query.to_wire()
    return len(wire).to_bytes(2, "big") + wire


def check(seed, secrets):
    clients, lists = random_case(seed)
    keys = {None: None} | {name: dns.tsig.Key(name, secret) for name, secret in secrets}
    outcomes = []
    for ((member, name), entries), client, key in itertools.product(lists.items(), clients, keys):
        expected = model_allows(entries, client, key)
        got = server_allows(f"m{member}.example", PROPERTIES[name], client, keys[key])
        assert got == expected, "\n".join([
            f"seed {seed}: {client} with {key} allowed: {got}", *records(member, name, entries)])
        outcomes.append(got)
    print(f"seed {seed}: {sum(outcomes)} of {len(outcomes)} allowed")
    assert 0.1 < sum(outcomes) / len(outcomes) < 0.9, "the lists tell too little apart"


if sys.argv[1] == "addresses":
    print(*IPV6)
elif sys.argv[1] == "records":
    for (number, property_name), its_entries in random_case(int(sys.argv[2]))[1].items():
        print(*records(number, property_name, its_entries), sep="\n")
else:
    check(int(sys.argv[2]), [argument.split(":") for argument in sys.argv[3:]])
