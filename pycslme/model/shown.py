"""How a value prints. This is the one place where a package imports from one above it."""

from __future__ import annotations

from typing import Any


def view(kind: str, value: object) -> str:
    # The views import the values that they show, so they are loaded only when one is printed.
    from pycslme.display import VIEWS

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
