"""Four bounds side by side, and where the backends disagree."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pycslme.model.bound import Bound
from pycslme.model.shown import view

METHODS = ("cs-sos", "cs-lme")
BACKENDS = ("embedded", "tssos")

# Ten times the relative error of a "solved" SDP, since two solvers each make one.
BOUND_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Column:
    """One relaxation: its `bound`, or else why that is `missing`."""

    method: str
    backend: str
    bound: Bound | None
    missing: str | None = None


@dataclass(frozen=True, repr=False)
class Comparison:
    """A column for each method and backend; `comparison["cs-lme", "tssos"]` is that one's bound."""

    columns: tuple[Column, ...]

    def __getitem__(self, key: tuple[str, str]) -> Bound | None:
        return {(c.method, c.backend): c.bound for c in self.columns}[key]

    @property
    def disagreements(self) -> dict[str, tuple[str, ...]]:
        """For each method that both backends ran, the rows in which they differ."""
        pairs = {method: [self[method, backend] for backend in BACKENDS] for method in METHODS}
        return {method: _differences(a, b) for method, (a, b) in pairs.items() if a and b}

    def __repr__(self) -> str:
        return view("comparison text", self)

    def _repr_html_(self) -> str:
        return view("comparison html", self)


def _differences(a: Bound, b: Bound) -> tuple[str, ...]:
    same = {
        "bound": math.isclose(a.value, b.value, rel_tol=BOUND_TOLERANCE, abs_tol=BOUND_TOLERANCE),
        "status": a.status == b.status,
    }
    if a.cliques and b.cliques:  # a solve that ran out of time may have none
        same["level"] = a.settings.level == b.settings.level
        same["cliques"] = _moment_blocks(a).keys() == _moment_blocks(b).keys()
        same["moment blocks"] = _moment_blocks(a) == _moment_blocks(b)
        same["PSD blocks"] = dict(a.psd_blocks) == dict(b.psd_blocks)
    return tuple(name for name, agrees in same.items() if not agrees)


def _moment_blocks(bound: Bound) -> dict[frozenset, list[int]]:
    pairs = zip(bound.cliques, bound.moment_blocks, strict=True)
    return {frozenset(clique): sorted(sizes) for clique, sizes in pairs}
