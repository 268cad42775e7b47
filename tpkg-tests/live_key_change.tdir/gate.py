#!/usr/bin/python3
"""gate.py ADDRESS PRIMARY: a TCP proxy that holds replies half sent while gate/closed exists."""

import os
import select
import socket
import socketserver
import sys
import time


class Gate(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection((sys.argv[2], 53)) as primary:
            while True:
                ready = select.select([self.request, primary], [], [])[0][0]
                if not (data := ready.recv(65536)):
                    return
                if ready is primary:
                    self.reply(data)
                else:
                    primary.sendall(data)

    def reply(self, data):
        self.request.sendall(data[:20])
        if os.path.exists("gate/closed"):
            print("holding", flush=True)
        while os.path.exists("gate/closed"):
            time.sleep(0.05)
        self.request.sendall(data[20:])


with socketserver.ThreadingTCPServer((sys.argv[1], 53), Gate) as server:
    print("listening", flush=True)
    server.serve_forever()
