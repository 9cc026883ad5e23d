"""ZIP files, read so that a small one cannot fill the memory or the disk."""

import copy
import zipfile
import zlib
from collections.abc import Iterator

from pbrlib.errors import InputError, Problem

DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
"""What zipfile raises."""
MOST_PARTS = 100_000
MOST_RATIO = 100
ALWAYS_ALLOWED = 200_000_000
_CHUNK = 1 << 20


def room_for(packed_bytes: int) -> int:
    """The most that a file of this size may unpack to. Real tables pack to a fifth or a thirtieth."""
    return max(ALWAYS_ALLOWED, MOST_RATIO * packed_bytes)


def refuse_oversized(archive: zipfile.ZipFile, most_bytes: int, name: str) -> None:
    """By the sizes that it declares, to which ``chunks`` then holds it."""
    parts = archive.infolist()
    if len(parts) > MOST_PARTS:
        fault = f"holds {len(parts):,} files, over the limit of {MOST_PARTS:,}"
    elif (size := sum(part.file_size for part in parts)) > most_bytes:
        fault = (
            f"unpacks to {size / 1e6:,.0f} MB, over the limit of {most_bytes / 1e6:,.0f} MB "
            "for a file of its size"
        )
    elif {part.compress_type for part in parts} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        # zipfile unpacks the other methods with no bound.
        fault = "is packed by another method than ZIP's usual one, deflate"
    else:
        return
    raise InputError(Problem(fault, name))


def chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's content. One that is not of its declared size is damaged."""
    # zipfile would stop at the declared size without a word, and other readers would not stop.
    longer, size = copy.copy(part), 0
    longer.file_size += 1
    with archive.open(longer) as file:
        while (chunk := file.read(_CHUNK)) and (size := size + len(chunk)) <= part.file_size:
            yield chunk
    if size != part.file_size:
        raise zipfile.BadZipFile(f"{part.filename} is not of the size that it declares")
