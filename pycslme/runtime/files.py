"""Names of files, and writing that is all or nothing."""

from __future__ import annotations

import os
import reprlib
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from pycslme.errors import InputError

FilePath = str | os.PathLike[str]


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{reprlib.repr(path)} is not a file's name: give a string or a Path")
    return Path(os.path.expanduser(os.fsdecode(path)))


def check_writable(path: FilePath) -> None:
    """Refuse a place that cannot take a file, so that no long work is done for nothing."""
    target = _resolved(path)
    if not os.path.isdir(target.parent):
        raise InputError(f"{path} cannot be written: create its folder first")
    if os.path.exists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        raise InputError(f"{path} is read-only or not a plain file: choose another name")


def write_text(path: FilePath, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: FilePath, data: bytes) -> None:
    """If this fails or is interrupted, a file already there stays whole."""
    check_writable(path)
    target = _resolved(path)
    draft = target.with_name(f".pycslme-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}): "
            "check that its folder is writable and has room"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _resolved(path: FilePath) -> Path:
    """Links are followed, so that a link stays a link."""
    return Path(os.path.realpath(as_path(path)))
