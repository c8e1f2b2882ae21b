"""The bytes of a proof as a JSON value, within the limits."""

from __future__ import annotations

import gzip
import io
import json
import zlib
from typing import Any, BinaryIO, NoReturn

from pycslme.errors import InvalidProof
from pycslme.proof.limits import FREELY_UNPACKED, MAX_BYTES, MAX_COMPRESSION, MAX_DIGITS, require

_GZIP_MARK = b"\x1f\x8b"


def document_in(file: BinaryIO) -> Any:
    data = file.read(MAX_BYTES + 1)
    if data.startswith(_GZIP_MARK) and len(data) <= MAX_BYTES:
        data = _unpacked(data)
    require(len(data) <= MAX_BYTES, f"it is above the limit of {MAX_BYTES // 2**20} MiB")
    require(data, "it is empty")
    try:
        return json.loads(
            data,
            object_pairs_hook=_object,
            parse_int=_integer,
            parse_float=_inexact,
            parse_constant=_inexact,
        )
    except RecursionError:
        raise InvalidProof("it is nested too deeply to be a proof") from None
    except ValueError as error:
        raise InvalidProof(f"it is not JSON: {error}") from None


def _unpacked(packed: bytes) -> bytes:
    """The limits on work grow with the text, so a short file must not hold a very long one."""
    most = FREELY_UNPACKED + MAX_COMPRESSION * len(packed)
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(min(most, MAX_BYTES) + 1)
    except (OSError, EOFError, zlib.error):
        raise InvalidProof("its compression is broken: copy the file again") from None
    fault = f"it unpacks to over {MAX_COMPRESSION} times its size: if you trust it, unpack it first"
    require(len(data) <= most, fault)
    return data


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers of JSON differ on a repeated key, and so would two checkers."""
    found = dict(pairs)
    require(len(found) == len(pairs), "a key stands twice in one object")
    return found


def _integer(numeral: str) -> int:
    if len(numeral) > MAX_DIGITS + numeral.startswith("-"):
        raise InvalidProof(f"a number has over {MAX_DIGITS:,} digits")
    return int(numeral)


def _inexact(numeral: str) -> NoReturn:
    raise InvalidProof(f'the number {numeral[:40]} is not whole: a fraction is written as "-2/3"')
