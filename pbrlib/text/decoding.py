"""Files as bytes and as text."""

import codecs
from pathlib import Path

from pbrlib.errors import InputError, Problem

MOST_BYTES = 2 * 1024 * 1024 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def content_of(path: Path, name: str) -> bytes:
    """The file's bytes. ``name`` is what messages call it."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(Problem("the file is over the limit of 2 GiB", name))
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(Problem("there is no such file", name)) from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", name)) from None


def encoding_of(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, declare."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start[:4]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def needs_a_guess(content: bytes) -> bool:
    """Whether the bytes declare no encoding, and are not UTF-8."""
    if encoding_of(content) or content.isascii():
        return False
    return content.decode("utf-8", "ignore").encode() != content


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    stated = encoding_of(content) or encoding
    for candidate in [stated] if stated else ["utf-8", "cp1252"]:
        try:
            text = content.decode(candidate)
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(Problem("unknown encoding", name, value=candidate)) from None
        if "\0" not in text:
            return text.removesuffix("\x1a")
    tried = stated or "UTF-8, UTF-16 or Windows-1252"
    raise InputError(Problem(f"is not {tried} text; save it as UTF-8, or set its encoding", name))


def decoded(path: Path, name: str, encoding: str | None = None) -> str:
    return decode(content_of(path, name), name, encoding)
