"""The way to matplotlib, which is imported only when something is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pycslme.display.notation import printable
from pycslme.errors import Error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MissingPlotExtra(Error, ImportError):
    """matplotlib is not installed."""


def axes_for(given: Axes | None, width: float = 7.0, height: float = 4.0) -> Axes:
    """`given`, or the axes of a new figure of this many inches."""
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise MissingPlotExtra("plots need matplotlib: run pip install matplotlib") from error
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def literal(words: object) -> str:
    """A user's words, which matplotlib would read as mathematics between dollar signs."""
    return printable(str(words)).replace("$", r"\$")
