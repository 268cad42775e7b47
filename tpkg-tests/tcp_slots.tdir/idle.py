"""Keeps NSD's TCP slots taken, also those of the server processes that a reload starts."""
import collections
import socket
import time

held: collections.deque[socket.socket] = collections.deque()
while True:
    # Those that wait in the backlog take the slots of a new process at once.
    with open("/proc/net/tcp", encoding="ascii") as table:
        waiting = sum(int(line.split()[4].split(":")[1], 16) for line in table
                      if line.split()[1:4] == ["0100007F:0035", "00000000:0000", "0A"])
    for _ in range(100 - waiting):
        held.append(socket.create_connection(("127.0.0.1", 53)))
    while len(held) > 600:
        held.popleft().close()
    print("full" if waiting >= 100 else "filling", flush=True)
    time.sleep(0.1)
