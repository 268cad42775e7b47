"""format.py STORE OLD NEW: changes the format version, in every copy of its page."""

import re
import struct
import sys
from pathlib import Path

store = Path(sys.argv[1])
old, new = (b"format" + int(number).to_bytes(4, "big") for number in sys.argv[2:])
assert old in store.read_bytes()
# The checksum's row repeats the version, and the two differ only after damage.
version = struct.pack("=Q", int(sys.argv[3]))
contents = re.sub(b"(?s)(checksum.{8}).{8}", lambda row: row[1] + version, store.read_bytes())
store.write_bytes(contents.replace(old, new))
