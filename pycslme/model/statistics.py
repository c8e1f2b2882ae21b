"""Where the time of a `solve` went, and which technique found what."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pycslme.model.shown import view


@dataclass(frozen=True)
class Tally:
    """What one technique did. Its `kind` is "presolver", "heuristic" or "bounder".

    `seconds` leaves out those of any technique that ran inside it. `bounds` counts the times that
    it raised a bound, and `points` the better points, further minimisers and falling curves that it
    found. `reductions` counts its changes to the problem: rows and variables that it added, removed
    or rewrote, and boxes that it narrowed.
    """

    kind: str
    calls: int = 0
    seconds: float = 0.0
    bounds: int = 0
    points: int = 0
    reductions: int = 0


class Statistics(Mapping[str, Tally]):
    """A `Tally` for each technique's name. It prints as a table of those that were called."""

    def __init__(self, tallies: Mapping[str, Tally] | None = None) -> None:
        self._tallies = dict(tallies or {})

    def __getitem__(self, name: str) -> Tally:
        return self._tallies[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tallies)

    def __len__(self) -> int:
        return len(self._tallies)

    def __repr__(self) -> str:
        return view("statistics text", self)

    def _repr_html_(self) -> str:
        return view("statistics html", self)
