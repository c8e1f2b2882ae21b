"""How a value prints. The views themselves lie above the model, and register here."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

VIEWS: dict[str, Callable[[Any], str]] = {}


def view(kind: str, value: object) -> str:
    importlib.import_module("pycslme.display")  # which nothing may have needed yet
    return VIEWS[kind](value)


class Shown:
    """Gives `print`, IPython and notebooks the "text", "html" and "latex" views."""

    def __str__(self) -> str:
        return view("text", self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return view("html", self)

    def _repr_latex_(self) -> str:
        return view("latex", self)
