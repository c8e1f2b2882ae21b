"""The bytes of a file, which may be packed, and its text in any usual encoding."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import zlib
from pathlib import Path

from pycslme.errors import InputError
from pycslme.formats.limits import ANY_RATIO_BYTES, MAX_BYTES, MAX_PACKING_RATIO

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Without a mark: which of the first four bytes are zero, in text that starts in ASCII.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_DOS_END = "\x1a"
_GZIP_MARK = b"\x1f\x8b"


def is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if is_packed(path) else path


def read_bytes(path: Path) -> bytes:
    """An error leaves it to the caller to name `path`."""
    try:
        with path.open("rb") as file:
            too_long = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_long else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}): check the path") from None
    if too_long or len(data) > MAX_BYTES:
        raise InputError(f"the file is above the limit of {MAX_BYTES // 2**20} MiB: split it")
    # A browser may unpack a download and keep its name.
    return _unpacked(data) if is_packed(path) and data.startswith(_GZIP_MARK) else data


def stored(data: bytes, path: Path) -> bytes:
    """What a file of this name must hold for `read_bytes` to give `data`."""
    if len(data) > MAX_BYTES:
        raise InputError(f"it would be above the limit of {MAX_BYTES // 2**20} MiB: split it")
    if not is_packed(path):
        return data
    # Data that pack as well as a decompression bomb are packed less tightly.
    packings = (gzip.compress(data, level, mtime=0) for level in (9, 1, 0))
    return next(packed for packed in packings if len(data) <= _most_unpacked(packed))


def _most_unpacked(packed: bytes) -> int:
    return min(MAX_BYTES, max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * len(packed)))


def _unpacked(packed: bytes) -> bytes:
    most = _most_unpacked(packed)
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            data = stream.read(most + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short: copy or pack it again") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"unpacked, it is above the limit of {MAX_BYTES // 2**20} MiB: split it")
    if len(data) > most:
        raise InputError(
            f"it unpacks to more than {MAX_PACKING_RATIO} times its size, as a decompression bomb "
            "does: if you trust it, unpack it first"
        )
    return data


def text_of(data: bytes) -> str:
    """With "\\n" between lines."""
    text = _decoded(data).lstrip("\ufeff").rstrip(_DOS_END)
    if "\0" in text:
        raise InputError("the file is not text: unpack it, or save it as plain text")
    if not text.strip():
        raise InputError("the file is empty: save the problem in it")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    wide = marked or _ZEROS.get(tuple(byte == 0 for byte in data[:4]))  # type: ignore[arg-type]
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise InputError(f"the file is broken {wide.upper()}: save it as UTF-8") from None
    # Every format's syntax is ASCII, so the choice of code page can touch only comments and names.
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
