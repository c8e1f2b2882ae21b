"""The modules that pickles of earlier releases name, and where their classes are now."""

from __future__ import annotations

import importlib
import sys
from types import ModuleType

_MOVED = {
    "algebra": "core",
    "algebra.form": "model.form",
    "algebra.operations": "core.operations",
    "algebra.polynomial": "core.polynomial",
    "backends.relax": "relaxer.relax",
    "model.program": "core.program",
}


class _Moved(ModuleType):
    """It imports nothing until a pickle asks it for a class."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        now = _MOVED[self.__name__.removeprefix("pycslme.")]
        return getattr(importlib.import_module(f"pycslme.{now}"), name)


def register() -> None:
    for old in _MOVED:
        module = sys.modules[f"pycslme.{old}"] = _Moved(f"pycslme.{old}")
        module.__path__ = []
