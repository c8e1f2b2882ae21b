"""The choices that define one relaxation, and who solves it."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

from pycslme.errors import InputError

Order = int | Sequence[int] | None

METHODS = ("sos", "cs-sos", "lme", "cs-lme")
TERM_SPARSITIES = ("md", "block", None)
RULES = ("current", "paper")
CLIQUES = ("auto", "blocks")
TOLERANCE = 1e-6
SOLVERS = {"embedded": ("ipm", "mosek", "clarabel"), "tssos": ("mosek", "clarabel", "cosmo")}


@dataclass(frozen=True)
class Settings:
    """The arguments of `relax`. None, for `order` or `solver`, asks for the default.

    Where each clique was given an order, `orders` has them and `order` is the highest.
    """

    order: int | None = None
    method: str = "cs-lme"
    term_sparsity: str | None = "md"
    level: int = 1
    rule: str = "current"
    cliques: str = "auto"
    backend: str = "embedded"
    solver: str | None = None
    tolerance: float = TOLERANCE
    orders: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.term_sparsity, str) and self.term_sparsity == "MD":  # as TSSOS spells it
            object.__setattr__(self, "term_sparsity", "md")
        require_choice("method", self.method, METHODS)
        require_choice("term_sparsity", self.term_sparsity, TERM_SPARSITIES)
        require_choice("rule", self.rule, RULES)
        require_choice("cliques", self.cliques, CLIQUES)
        require_choice("backend", self.backend, tuple(SOLVERS))
        if self.solver is not None:
            require_choice(f"the {self.backend} solver", self.solver, SOLVERS[self.backend])
        object.__setattr__(self, "level", _counting_number("level", self.level))
        if self.order is not None:
            object.__setattr__(self, "order", _counting_number("order", self.order))
        tolerance = self.tolerance
        if not (isinstance(tolerance, numbers.Real) and 0 < tolerance < 1):
            raise InputError(
                f"tolerance is {tolerance!r}: give a number between 0 and 1, such as 1e-6"
            )
        object.__setattr__(self, "tolerance", float(tolerance))

    def with_order(self, order: Order) -> Settings:
        """With one order for all cliques, or with one for each."""
        if not isinstance(order, list | tuple | range) and getattr(order, "ndim", 0) != 1:
            return replace(self, order=cast(int | None, order))
        orders = tuple(_counting_number("a clique's order", each) for each in cast(Sequence, order))
        return replace(self, order=max(orders, default=1), orders=orders)

    @property
    def uses_kkt(self) -> bool:
        return self.method in ("lme", "cs-lme")


def _counting_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{name} is {value!r}: use a whole number, 1 or more")
    return int(value)


def require_choice(name: str, value: object, choices: Sequence[str | None]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        listed = ", ".join(map(repr, choices[:-1]))
        raise InputError(f"{name} is {value!r}: use {listed} or {choices[-1]!r}")
