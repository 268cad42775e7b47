#!/usr/bin/python3
"""choke.py tcp|quic ADDRESS PORT SERVER_PORT BYTES: forwards until the server has sent so much."""

import selectors
import signal
import socket
import sys
from typing import Callable


class Choke:
    def __init__(self, kind: socket.SocketKind, server: tuple[str, int], allowance: int) -> None:
        self.kind = kind
        self.server = server
        self.allowance = allowance
        self.selector = selectors.DefaultSelector()
        self.front = socket.socket(type=kind)
        self.backs: dict[tuple[str, int], socket.socket] = {}

    def watch(self, source: socket.socket, send: Callable[[bytes], object], counts: bool) -> None:
        def forward() -> None:
            try:
                data = source.recv(65535)
                send(data)
            except ConnectionError:
                data = b""
            if not data:
                self.selector.unregister(source)
            elif counts:
                self.allowance -= len(data)

        self.selector.register(source, selectors.EVENT_READ, forward)

    def connect(self, reply: Callable[[bytes], object]) -> socket.socket:
        back = socket.socket(type=self.kind)
        back.connect(self.server)
        self.watch(back, reply, counts=True)
        return back

    def accept(self) -> None:
        client = self.front.accept()[0]
        self.watch(client, self.connect(client.sendall).sendall, counts=False)

    def receive(self) -> None:
        datagram, client = self.front.recvfrom(65535)
        if client not in self.backs:
            self.backs[client] = self.connect(lambda data: self.front.sendto(data, client))
        self.backs[client].send(datagram)

    def run(self, port: int) -> None:
        stream = self.kind == socket.SOCK_STREAM
        self.front.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, stream)
        self.front.bind((self.server[0], port))
        if stream:
            self.front.listen()
        self.selector.register(
            self.front, selectors.EVENT_READ, self.accept if stream else self.receive
        )
        print("listening", flush=True)
        while self.allowance > 0:
            self.selector.select()[0][0].data()
        print("choked", flush=True)
        signal.pause()


def main() -> None:
    transport, address, port, server_port, allowance = sys.argv[1:]
    kind = socket.SOCK_STREAM if transport == "tcp" else socket.SOCK_DGRAM
    Choke(kind, (address, int(server_port)), int(allowance)).run(int(port))


if __name__ == "__main__":
    main()
