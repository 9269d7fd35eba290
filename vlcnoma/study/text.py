"""Decode a text file, however it was saved."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {chr(0xDC00 + b): bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_INVISIBLE = dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
_SPACES = dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
BLOCK_BYTES = 1 << 18


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content. Raises ValueError, whose message does not name the file."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError("is not a regular file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes) -> tuple[str, bool]:
    """The text with plain line ends and spaces, and whether its code page was a guess."""
    pieces = list(_pieces(data))
    return "".join(text for text, _ in pieces), any(guessed for _, guessed in pieces)


def blocks(data: bytes) -> Iterator[str]:
    """That text in blocks of whole lines, so that a large file is never held twice."""
    return (text for text, _ in _pieces(data) if text)


def _encoding(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB ", b"\x93NUMPY", b"\x1f\x8b")):
        raise ValueError("is a workbook or another binary file; save it as plain text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.rstrip(b"\0").count(0) > len(data) // 4:
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return encoding


def _pieces(data: bytes) -> Iterator[tuple[str, bool]]:
    encoding, held = _encoding(data), ""
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), BLOCK_BYTES):
        last = start + BLOCK_BYTES >= len(data)
        try:
            text = held + decoder.decode(data[start : start + BLOCK_BYTES], last)
        except UnicodeDecodeError:
            raise ValueError(f"looks like {encoding}, but is damaged; save it as UTF-8") from None
        if last:
            yield _plain(text.rstrip("\x1a\0"))
            return
        end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
        held = text[end:]
        if len(held) > 16 * BLOCK_BYTES:
            raise ValueError("has a line of over 4 MB; put each sample in its own row")
        yield _plain(text[:end])


def _plain(text: str) -> tuple[str, bool]:
    if "\r\r\n" in text:
        text = re.sub(r"\r+(\n?)", lambda run: run[1] or run[0], text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text, False
    # What is valid UTF-8 stays so, since editors leave mixtures with a code page behind.
    foreign = [byte for byte in _WINDOWS_1252 if byte in text]
    for old, new in (
        {byte: _WINDOWS_1252[byte] for byte in foreign} | _INVISIBLE | _SPACES
    ).items():
        text = text.replace(old, new)
    return unicodedata.normalize("NFC", text), bool(foreign)
