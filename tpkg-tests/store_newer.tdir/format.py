"""format.py STORE OLD NEW: changes the format version, in every copy of its page."""

import sys
from pathlib import Path

store = Path(sys.argv[1])
old, new = (b"format" + int(number).to_bytes(4, "big") for number in sys.argv[2:])
assert old in store.read_bytes()
store.write_bytes(store.read_bytes().replace(old, new))
