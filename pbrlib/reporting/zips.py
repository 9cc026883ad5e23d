"""A ZIP file whose bytes depend on its members alone.

zipfile records the system, and compresses with its zlib, whose output differs from one to the next.
Arrow carries its own, on which the bytes of the Parquet results already rest.
"""

import struct
from collections.abc import Mapping

import pyarrow as pa

_GZIP_HEADER, _GZIP_TRAILER = 10, 8
_VERSION, _DEFLATE, _FIRST_DAY = 20, 8, 33


def zipped(members: Mapping[str, bytes]) -> bytes:
    """Names are ASCII, and the whole is under 4 GB."""
    body, directory = bytearray(), bytearray()
    for name, content in members.items():
        gzip, label = pa.Codec("gzip", 3).compress(content, asbytes=True), name.encode("ascii")
        packed, (check, size) = gzip[_GZIP_HEADER:-_GZIP_TRAILER], struct.unpack("<2I", gzip[-8:])
        fields = (_VERSION, 0, _DEFLATE, 0, _FIRST_DAY, check, len(packed), size, len(label), 0)
        shared = struct.pack("<5H3I2H", *fields)
        place = struct.pack("<3H2I", 0, 0, 0, 0, len(body))
        directory += b"PK\1\2" + struct.pack("<H", _VERSION) + shared + place + label
        body += b"PK\3\4" + shared + label + packed
    counts = (0, 0, len(members), len(members), len(directory), len(body), 0)
    return bytes(body + directory + b"PK\5\6" + struct.pack("<4H2IH", *counts))
