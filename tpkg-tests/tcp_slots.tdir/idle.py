"""Keeps NSD's TCP slots taken, also those of the server processes that a reload starts."""
import socket
import time

# Connections that wait in the backlog take the slots of a new process at once.
WAITING = 40
QUERY = b"\0\x1b" + b"\0\1\0\0\0\1\0\0\0\0\0\0" + b"\1a\7example\0\0\6\0\1"


def backlog():
    with open("/proc/net/tcp", encoding="ascii") as table:
        return sum(int(line.split()[4].split(":")[1], 16) for line in table
                   if line.split()[1:4] == ["0100007F:0035", "00000000:0000", "0A"])


def keep(client):
    """A busy NSD drops a client after 200 ms of silence, so each asks now and then."""
    try:
        client.send(QUERY)
    except OSError:
        client.close()
        return False
    return True


held: list[socket.socket] = []
while True:
    waiting = backlog()
    held += [socket.create_connection(("127.0.0.1", 53)) for _ in range(WAITING - waiting)]
    held = [client for client in held if keep(client)]
    print("full" if waiting >= WAITING else "filling", flush=True)
    time.sleep(0.1)
