"""Object code on disk: in NUMBA_CACHE_DIR, else beside the source, else in the user's cache folder.

A file's name has a digest of all that went into the code, so a stale file is never opened. The file
starts with a digest of its name and its code, so one that is cut short or damaged counts as absent.
"""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_DIGEST_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Slot:
    """The place of one kernel's code for one signature, processor and compiler."""

    source: Path
    name: str

    def read(self) -> bytes | None:
        for folder in self._folders():
            with suppress(OSError):
                data = (folder / self.name).read_bytes()
                if data[:_DIGEST_BYTES] == self._digest(data[_DIGEST_BYTES:]):
                    return data[_DIGEST_BYTES:]
        return None

    def write(self, content: bytes) -> None:
        if (folder := self.writable_folder()) is not None:
            draft = folder / f"{self.name}.{os.urandom(8).hex()}.tmp"
            try:
                with suppress(OSError):  # such as a full disk, which costs only time
                    draft.write_bytes(self._digest(content) + content)
                    draft.replace(folder / self.name)
            finally:
                with suppress(OSError):
                    draft.unlink()

    def writable_folder(self) -> Path | None:
        for folder in self._folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        return None

    def _digest(self, content: bytes) -> bytes:
        return hashlib.sha256(os.fsencode(self.name) + content).digest()

    def _folders(self) -> list[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            folder = Path(chosen, "pycslme")
            with suppress(OSError):  # if it cannot be made, it is passed over, as by Numba
                folder.mkdir(parents=True, exist_ok=True)
                return [folder]
        users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        beside = [self.source.parent / "__pycache__"] if self.source.is_file() else []
        return [*beside, users / "pycslme"] if users.is_absolute() else beside
