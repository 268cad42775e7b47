#!/usr/bin/python3
"""linger.py PID: has the old servers of NSD's main process answer for a moment after each reload.

A reload first forks a copy of the main process, which ends the old servers. This stops that copy.
"""

import contextlib
import os
import signal
import sys
import time
from pathlib import Path

LINGER_SECONDS = 0.15


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def hold(pid):
    with contextlib.suppress(ProcessLookupError):
        try:
            os.kill(pid, signal.SIGSTOP)
            print("stopped", pid, flush=True)
            time.sleep(LINGER_SECONDS)
        finally:
            os.kill(pid, signal.SIGCONT)


signal.signal(signal.SIGTERM, lambda *_: sys.exit())
known = children(sys.argv[1])
while True:
    time.sleep(0.0001)
    new = [pid for pid in children(sys.argv[1]) if pid not in known]
    if new:
        hold(int(new[0]))
        known = children(sys.argv[1])
