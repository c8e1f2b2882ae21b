"""What one relaxation says about a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import sympy as sp

from pycslme.algebra.polynomial import as_float
from pycslme.algebra.symbolic import from_sympy, quoted
from pycslme.errors import InputError
from pycslme.model.moments import Moments
from pycslme.model.objective_variable import ObjectiveVariable
from pycslme.model.plain import plain
from pycslme.model.settings import Settings
from pycslme.model.shown import Shown

_FIGURES = ("value", "status", "assumptions", "cliques", "moment_blocks", "psd_blocks", "seconds")


@dataclass(frozen=True, eq=False)
class Bound(Shown):
    """A lower bound (upper, for "max") that holds for the problem if `assumptions` do.

    `status` is "solved", "inaccurate", "unbounded", "infeasible", "limit" or "failed", and speaks
    of the relaxation. `value` is infinite where that gives no bound. `moment_blocks[i]` has the
    sizes of the blocks of the moment matrix of `cliques[i]`; `psd_blocks` counts all the PSD blocks
    by size. `settings` has the order, level and solver that were really used. `rests_on` says
    how the residual of the solver's certificate was kept from making the value false.

    `seconds` is the wall time. Of it, `solve_seconds` went to the SDP solver and `compile_seconds`
    to starting and compiling Julia. `revision` is the TSSOS commit, on that backend.

    In the history of `solve`, a bound comes from a scaled and strengthened copy of the problem, so
    it has no moments and no higher level. It may be the least over several `boxes`.
    """

    value: float
    status: str
    assumptions: tuple[str, ...]
    settings: Settings
    seconds: float
    cliques: tuple[tuple[sp.Symbol, ...], ...] = field(default=(), repr=False)
    moment_blocks: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    psd_blocks: Mapping[int, int] = field(default_factory=dict, repr=False)
    solve_seconds: float = field(default=0.0, repr=False)
    compile_seconds: float = field(default=0.0, repr=False)
    revision: str | None = field(default=None, repr=False)
    variables: tuple[sp.Symbol, ...] = field(default=(), repr=False)
    moments: Moments | None = field(default=None, repr=False)
    boxes: int = field(default=1, repr=False)
    next_level: Callable[[], Bound | None] | None = field(default=None, repr=False)
    objective_variable: ObjectiveVariable | None = field(default=None, repr=False)
    rests_on: str = field(default="", repr=False)

    def higher(self) -> Bound | None:
        """The bound at the next term-sparsity level, or None once the blocks are stable."""
        return None if self.next_level is None else self.next_level()

    def to_dict(self) -> dict[str, Any]:
        """Its figures, ready for strict JSON: variables by name, and infinities as None."""
        fields = {name: getattr(self, name) for name in _FIGURES}
        notes = {"revision": self.revision, "rests_on": self.rests_on}
        return plain(fields | {"settings": asdict(self.settings)} | notes)

    def moment(self, monomial: sp.Expr) -> float:
        """The relaxation's moment of a monomial such as x*y; NaN where it has none."""
        named = self.objective_variable
        symbols = (*self.variables, named.symbol) if named else self.variables
        numbers = {symbol: number for number, symbol in enumerate(symbols)}
        polynomial = from_sympy(monomial, numbers)
        if list(polynomial.terms.values()) != [1] or len(numbers) > len(symbols):
            raise InputError(
                f"{quoted(monomial)} is not a monomial in the relaxation's variables: "
                "give a product of their powers, such as x*y**2"
            )
        if self.moments is None:
            return float("nan")
        terms = polynomial.substituted({len(self.variables): named.value} if named else {}).terms
        return float(self.moments.of(list(terms)) @ list(map(as_float, terms.values())))
