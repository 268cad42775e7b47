"""damage.py STORE WHAT: damages one page of an LMDB file."""

import struct
import sys
from pathlib import Path

# A meta page: its header, four fields, the tree of free pages, that of the tables, and two numbers.
META = struct.Struct("N4HIINNIHH5NIHH5NNN")
PAGE_SIZE, FREE_ROOT = 9, 16

store = Path(sys.argv[1])
data = bytearray(store.read_bytes())
size = META.unpack_from(data)[PAGE_SIZE]
newer = max((0, 1), key=lambda page: int(META.unpack_from(data, page * size)[-1]))
if sys.argv[2] == "label":
    assert b"allow-query" in data
    data = data.replace(b"allow-query", b"allow-quera")
else:
    page = newer if sys.argv[2] == "meta" else META.unpack_from(data, newer * size)[FREE_ROOT]
    data[page * size:(page + 1) * size] = bytes(size)
store.write_bytes(data)
