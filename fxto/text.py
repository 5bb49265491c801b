"""The one place where users' text files are decoded."""

import codecs
import os
import unicodedata
from pathlib import Path

from fxto.errors import InputError

MAX_BYTES = 2**31

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> str:
    """A file's text, however it was saved, with plain line ends and no byte-order mark."""
    return decode(read_bytes(path, max_bytes=max_bytes))


def read_bytes(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> bytes:
    """A file's content, or an InputError that says why it cannot be had."""
    check_file(path, max_bytes=max_bytes)
    return Path(path).read_bytes()


def check_file(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> None:
    """Refuse what is not a readable, ordinary file of at most `max_bytes`."""
    if not os.path.exists(path):
        raise InputError(f"There is no file {path}. Check the path.")
    if not os.path.isfile(path):
        raise InputError(f"{path} is a folder or a device. Give the path of a file.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} may not be read. Check its permissions.")
    if (size := os.path.getsize(path)) > max_bytes:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit is {max_bytes:,}. Give a smaller file."
        )


def decode(raw: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, or failing those from Windows code page 1252."""
    if wide := wide_encoding(raw):
        text = raw.decode(wide, errors="replace")
    else:
        raw = raw.removeprefix(codecs.BOM_UTF8)
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            # By line, since a UTF-8 file may have had one line added by an older program.
            text = "".join(map(_decode_line, raw.splitlines(keepends=True)))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def folded(name: str) -> str:
    """A name as it is compared: letter case, and the coding of accents and spaces, do not count."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()).strip()


def wide_encoding(raw: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec that `raw` is written in, if any."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:64:2], raw[1:64:2]
    if odd and 0 not in even and 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    if odd and 0 not in odd and 2 * even.count(0) > len(even):
        return "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")
