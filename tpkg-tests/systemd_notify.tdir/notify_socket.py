#!/usr/bin/python3
"""notify_socket.py PATH: prints each line of each sd_notify message after its sender's pid."""

import socket
import struct
import sys

receiver = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
receiver.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
receiver.bind(sys.argv[1])
while True:
    message, ancillary, _, _ = receiver.recvmsg(4096, 64)
    pid = struct.unpack_from("i", ancillary[0][2])[0]
    for line in message.decode().splitlines():
        print(pid, line, flush=True)
