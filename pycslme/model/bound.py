"""What one relaxation says about a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

import sympy as sp

from pycslme.errors import InputError
from pycslme.model.certificate import Certificate, MomentMatrix
from pycslme.model.moments import Moments
from pycslme.model.objective_variable import ObjectiveVariable
from pycslme.model.plain import plain
from pycslme.model.proof import Proof
from pycslme.model.settings import Settings
from pycslme.model.shown import Shown
from pycslme.model.symbolic import from_sympy, quoted

_FIGURES = ("value", "status", "assumptions", "cliques", "moment_blocks", "psd_blocks", "seconds")
_NOTES = ("revision", "rests_on", "technique", "is_strengthened")


class Found(Protocol):
    """What works out a bound's points, matrices and proof, which takes the layers above."""

    @property
    def minimisers(self) -> tuple[tuple[dict[sp.Symbol, float], ...], bool]: ...

    @property
    def moment_matrices(self) -> tuple[MomentMatrix, ...]: ...

    @property
    def certificate(self) -> Certificate | None: ...

    def prove(self) -> Proof: ...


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

    In the history of `solve`, a bound names its `technique` and `is_strengthened`: it comes from a
    scaled copy of the problem with more constraints, so it has no moments, certificate or higher
    level. It may be the least over several `boxes`. Where its SDP was solved and yet `value` is
    infinite, `rests_on` says why.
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
    findings: Found | None = field(default=None, repr=False)
    technique: str | None = field(default=None, repr=False)

    @property
    def is_strengthened(self) -> bool:
        """Whether it comes from `solve`, so that `relax` with its settings may give less."""
        return self.technique is not None

    @property
    def points(self) -> tuple[dict[sp.Symbol, float], ...]:
        """The minimisers that the moments describe: feasible points that attain `value`."""
        return self.findings.minimisers[0] if self.findings else ()

    @property
    def is_flat(self) -> bool:
        """Whether the moments were flat in every clique, with `points` as their atoms."""
        return self.findings.minimisers[1] if self.findings else False

    @property
    def moment_matrices(self) -> tuple[MomentMatrix, ...]:
        """One for each clique or, with term sparsity, for each of its blocks."""
        return self.findings.moment_matrices if self.findings else ()

    @property
    def certificate(self) -> Certificate | None:
        """The sums of squares behind `value`; None where the solver gave none."""
        return self.findings.certificate if self.findings else None

    def prove(self) -> Proof:
        """An exact proof of this bound, less what making the certificate exact costs.

        `verify` gives the bound that it proves, and what that assumes.
        """
        if self.findings is None:
            raise InputError("this Bound does not hold its certificate: call relax again")
        return self.findings.prove()

    def higher(self) -> Bound | None:
        """The bound at the next term-sparsity level, or None once the blocks are stable."""
        return None if self.next_level is None else self.next_level()

    def to_dict(self) -> dict[str, Any]:
        """Its figures, ready for strict JSON: variables by name, and infinities as None."""
        fields = {name: getattr(self, name) for name in _FIGURES}
        notes = {name: getattr(self, name) for name in _NOTES}
        return plain(fields | {"settings": asdict(self.settings)} | notes)

    def moment(self, monomial: sp.Expr) -> float:
        """The moment of any polynomial, such as x*y - 1; NaN if the relaxation lacks a term's."""
        named = self.objective_variable
        symbols = (*self.variables, named.symbol) if named else self.variables
        numbers = {symbol: number for number, symbol in enumerate(symbols)}
        polynomial = from_sympy(monomial, numbers)
        if len(numbers) > len(symbols):
            raise InputError(
                f"{quoted(list(numbers)[-1])} is not a variable of this relaxation: "
                "give a polynomial in bound.variables"
            )
        if self.moments is None:
            return float("nan")
        values = {len(self.variables): named.value} if named else {}
        return self.moments.of_polynomial(polynomial.substituted(values))
