"""A primary on 127.0.0.3 whose catalog has the serial in the file "serial".

Serial 1 lists a.example, serial 2 b.example, and so on. From 2 on there is a record that NSD
rejects. No transfer ends while the file "stall" exists.
With a serial as its argument, this only sends a NOTIFY.
"""
import os
import socket
import socketserver
import struct
import sys
import time


def name(text):
    return b"".join(bytes([len(label)]) + label.encode() for label in text.split(".")) + b"\0"


def record(prefix, rtype, rdata):
    return name(prefix + "catalog.invalid") + struct.pack("!HHIH", rtype, 1, 0, len(rdata)) + rdata


def soa(serial):
    return record("", 6, b"\0\0" + struct.pack("!5I", serial, 3600, 600, 86400, 0))


class Transfer(socketserver.StreamRequestHandler):
    def send(self, query, records):
        answer = (query[:2] + struct.pack("!5H", 0x8400, 1, len(records), 0, 0)
                  + query[12:query.index(0, 12) + 5] + b"".join(records))
        self.wfile.write(struct.pack("!H", len(answer)) + answer)

    def handle(self):
        query = self.rfile.read(struct.unpack("!H", self.rfile.read(2))[0])
        with open("serial", encoding="ascii") as file:
            serial = int(file.read())
        member = "abcd"[serial - 1]
        self.send(query, [soa(serial), record("version.", 16, b"\x012"),
                          record(f"{member}.zones.", 12, name(f"{member}.example")),
                          record("x.", 1, bytes(4 if serial == 1 else 5))])
        while os.path.exists("stall"):
            time.sleep(0.1)
        self.send(query, [soa(serial)])


def notify(serial):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.3", 0))
        sender.settimeout(2)
        sender.sendto(struct.pack("!6H", 1, 0x2400, 1, 1, 0, 0) + name("catalog.invalid")
                      + struct.pack("!2H", 6, 1) + soa(serial), ("127.0.0.1", 53))
        sender.recv(512)


if len(sys.argv) > 1:
    notify(int(sys.argv[1]))
else:
    socketserver.ThreadingTCPServer(("127.0.0.3", 53), Transfer).serve_forever()
