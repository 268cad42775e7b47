"""Answers every request on 127.0.0.3 with an AXFR of the records in the file "version".

Its first line is the serial. Each other line has an owner, a type, a class and RDATA in hex.
"""
import socketserver
import struct


def name(text):
    return b"".join(bytes([len(label)]) + label.encode() for label in text.split(".")) + b"\0"


def record(owner, rtype, rclass, rdata):
    return name(owner) + struct.pack("!HHIH", int(rtype), int(rclass), 0, len(rdata)) + rdata


class Transfer(socketserver.StreamRequestHandler):
    def handle(self):
        query = self.rfile.read(struct.unpack("!H", self.rfile.read(2))[0])
        with open("version", encoding="ascii") as version:
            serial, *lines = (line.split() for line in version)
        soa = record("catalog.invalid", 6, 1,
                     b"\0\0" + struct.pack("!5I", int(serial[0]), 1, 1, 86400, 0))
        records = [soa, *(record(owner, rtype, rclass, bytes.fromhex(rdata))
                          for owner, rtype, rclass, rdata in lines), soa]
        answer = (query[:2] + struct.pack("!5H", 0x8400, 1, len(records), 0, 0)
                  + query[12:query.index(0, 12) + 5] + b"".join(records))
        self.wfile.write(struct.pack("!H", len(answer)) + answer)


socketserver.ThreadingTCPServer(("127.0.0.3", 53), Transfer).serve_forever()
