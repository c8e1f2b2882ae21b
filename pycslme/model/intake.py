"""Check what a user wrote in SymPy, and turn it into exact polynomials."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import cycle, islice

import numpy as np
import sympy as sp

from pycslme.core.operations import Operation
from pycslme.core.polynomial import Polynomial, rational
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.model.arrays import RowConstraints, Rows
from pycslme.model.numbers import Reading
from pycslme.model.symbolic import (
    Expansion,
    entries_of,
    has_rounded_number,
    is_variable,
    name_of,
    quoted,
    scalar,
)
from pycslme.model.variable_bounds import ends_in

_ARRAYS = (sp.MatrixBase, sp.MatrixExpr, sp.NDimArray)


class Intake:
    """Numbers symbols as they appear; `symbols` then gives them their final order."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.expansion = reading, Expansion(reading)
        self.numbers = self.expansion.numbers
        self._whole: set[int] = set()

    def polynomial(self, expression: object, place: str) -> Polynomial:
        try:
            return self.expansion.of(expression)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def variables(self, symbols: object, place: str) -> tuple[int, ...]:
        whole = (
            symbols if isinstance(symbols, sp.MatrixExpr) else listing(symbols, place, "symbols")
        )
        listed = list(entries_of(whole))
        for symbol in listed:
            if not is_variable(symbol):
                raise InputError(f"{place} holds {quoted(symbol)}: list SymPy symbols only")
        if not listed:
            raise InputError(f"{place} has no variables: list its symbols, or leave it out")
        return tuple(dict.fromkeys(self.expansion.numbered(listed)))

    def constraints(self, relations: object, place: str = "") -> tuple[Constraint, ...]:
        if isinstance(relations, sp.Basic | bool | RowConstraints | Rows) and not isinstance(
            relations, sp.Tuple
        ):
            relations = [relations]
        return tuple(
            constraint
            for number, item in enumerate(listing(relations, "constraints", "relations"), 1)
            for relation in entries_of(item)
            for constraint in self._constraints(relation, f"constraint {number}{place}")
            if not constraint.always_holds
        )

    def _constraints(self, relation: object, place: str) -> list[Constraint]:
        if relation is sp.true:
            return []
        if isinstance(relation, RowConstraints):
            numbers = self.expansion.numbered(relation.symbols)
            return [self._row(constraint).renamed(numbers) for constraint in relation.constraints]
        if isinstance(relation, sp.And):
            return [c for part in relation.args for c in self._constraints(part, place)]
        if isinstance(relation, sp.Contains):
            return self._membership(relation.args[0], relation.args[1], place)
        if isinstance(relation, sp.Or) and all(isinstance(part, sp.Eq) for part in relation.args):
            return [self._one_of([part.lhs - part.rhs for part in relation.args], place)]
        if isinstance(relation, sp.Gt | sp.Lt) and _is_no_limit(relation.lts, relation.gts):
            return self._inequality(relation.lts, relation.gts, place)
        if not isinstance(relation, sp.Ge | sp.Le | sp.Eq):
            raise InputError(f"{place} {_why_no_constraint(relation)}")
        pairs = _entrywise(relation.lhs, relation.rhs, place)
        if isinstance(relation, sp.Eq):
            return [self._difference(left, right, place, equality=True) for left, right in pairs]
        if self._may_mean_semidefinite(relation, pairs, place):
            raise InputError(
                f"{place} compares a symmetric matrix by {relation.rel_op}, which may mean each "
                "entry, or that it is semidefinite: for the entries write [g >= 0 for g in G], "
                "and for the other ask that each principal minor is >= 0"
            )
        pairs = pairs if isinstance(relation, sp.Le) else [(right, left) for left, right in pairs]
        return [c for low, high in pairs for c in self._inequality(low, high, place)]

    def _may_mean_semidefinite(self, relation: sp.Rel, pairs: list[tuple], place: str) -> bool:
        """For a diagonal matrix the two meanings are one."""
        shape: tuple[int, ...] = next(
            (s.shape for s in relation.args if isinstance(s, _ARRAYS)), ()
        )
        if len(shape) != 2 or (n := shape[0]) != shape[1]:
            return False
        finite = [pair if {sp.oo, -sp.oo}.isdisjoint(pair) else (0, 0) for pair in pairs]
        entries = [self.polynomial(a, place) - self.polynomial(b, place) for a, b in finite]
        mirrored = [(entries[i * n + j], entries[j * n + i]) for i in range(n) for j in range(i)]
        return any(a for a, _ in mirrored) and all(a == b for a, b in mirrored)

    def _row(self, row: Constraint) -> Constraint:
        if not row.rounded:
            return row
        read = self.reading.polynomial(row.polynomial)
        return Constraint(read, row.equality, self.reading.stays_rounded(row.polynomial))

    def is_rounded(self, *expressions: object) -> bool:
        return any(has_rounded_number(each, self.reading) for each in expressions)

    def _inequality(self, low: object, high: object, place: str) -> list[Constraint]:
        if not _is_no_limit(low, high):
            return [self._difference(high, low, place)]
        for side in (low, high):  # it still has variables, and may not be defined everywhere
            if not getattr(side, "is_number", True):
                self.polynomial(side, place)
        return []

    def _difference(
        self, left: object, right: object, place: str, *, equality: bool = False
    ) -> Constraint:
        difference = self.polynomial(left, place) - self.polynomial(right, place)
        return Constraint(difference, equality, self.is_rounded(left, right))

    def _one_of(self, differences: list[sp.Expr], place: str) -> Constraint:
        """One of them is 0."""
        factors = (self.polynomial(difference, place) for difference in differences)
        product = reduce(self.expansion.operations.product, factors)
        return Constraint(product, True, self.is_rounded(*differences))

    def _membership(self, member: sp.Expr, where: sp.Set, place: str) -> list[Constraint]:
        is_whole = where in (sp.S.Integers, sp.S.Naturals, sp.S.Naturals0)
        if is_whole or (isinstance(where, sp.Range) and where and abs(where.step) == 1):
            if not is_variable(member):
                raise InputError(
                    f"{place} asks {quoted(member)} to be whole: equate it with an integer symbol"
                )
            self._whole.update(self.expansion.numbered([member]))
        elif isinstance(where, sp.FiniteSet | sp.Range) and where and where.is_finite_set:
            # A positive symbol only gets x ≥ 0, so its value 0 must go here.
            values = [value for value in where if not (value.is_zero and member.is_nonzero)]
            return [self._one_of([member - value for value in values] or [sp.S.One], place)]
        elif not isinstance(where, sp.Interval):
            raise InputError(
                f"{place} has the set {quoted(where)}: use an Interval, a FiniteSet, a Range "
                "or Integers"
            )
        elif (where.left_open and where.inf.is_finite) or (
            where.right_open and where.sup.is_finite
        ):
            raise InputError(f"{place} has the open interval {quoted(where)}: use a closed one")
        ends = [(where.inf, member), (member, where.sup)]
        return [c for low, high in ends for c in self._inequality(low, high, place)]

    def bounds(self, bounds: object) -> tuple[Constraint, ...]:
        """A sequence is in the final order of the symbols. None is no bound."""
        stated = []
        variables = () if bounds is None else sorted(self.numbers, key=_natural_order)
        for symbol, low, high in () if bounds is None else ends_in(bounds, variables):
            x = Polynomial.variable(*self.expansion.numbered([symbol]))
            ends = [self._end(end, sign, symbol) for end, sign in ((low, 1), (high, -1))]
            if ends[0] and ends[0] == ends[1]:
                stated.append(Constraint(x - ends[0][0], True, ends[0][1]))
                continue
            sides = ((end, sign) for end, sign in zip(ends, (1, -1), strict=True) if end)
            stated += [Constraint((x - at) * sign, False, rounded) for (at, rounded), sign in sides]
        return tuple(stated)

    def _end(self, end: object, sign: int, symbol: sp.Expr) -> tuple[Polynomial, bool] | None:
        """The number, and whether it is rounded."""
        if end is None or end == -sign * math.inf:
            return None
        if isinstance(end, int | float) and not isinstance(end, bool) and abs(end) < math.inf:
            return Polynomial.constant(self.reading.decimal(rational(end))), self.is_rounded(end)
        if not getattr(scalar(end), "is_number", False):
            raise InputError(
                f"a bound of {symbol} is {quoted(end)}: give a number, or None for no bound"
            )
        return self.polynomial(end, f"a bound of {symbol}"), self.is_rounded(end)

    def declared_signs(self, stated: Iterable[Constraint]) -> tuple[Constraint, ...]:
        """x ≥ 0 for each symbol declared nonnegative or positive, and likewise x ≤ 0.

        A positive integer is at least 1, whether it is declared whole or constrained to be.
        """
        signs, stated = [], list(stated)
        whole = self._whole.union(v for c in stated if (v := c.binary) is not None)
        for symbol, number in self.numbers.items():
            _require_real(symbol)
            is_whole = bool(symbol.is_integer) or number in whole
            if is_whole and _has_gaps(symbol):
                raise InputError(
                    f"the symbol {symbol} is declared to take only some whole numbers: "
                    "declare it integer, and state the rest as constraints, such as Eq(n, 2*k)"
                )
            least = int(is_whole and symbol.is_zero is False)
            if symbol.is_extended_nonnegative:
                signs.append(Constraint(Polynomial.variable(number) - least))
            if symbol.is_extended_nonpositive:
                signs.append(Constraint(-Polynomial.variable(number) - least))
        known = set(stated) if signs else set()
        return tuple(sign for sign in signs if sign not in known)

    def symbols(self) -> tuple[tuple[sp.Expr, ...], dict[int, int]]:
        """The symbols by name, x2 before x10; and the final number for each provisional one."""
        if not self.numbers:
            raise InputError("the problem has no variables: build it from sympy.symbols(…)")
        name, count = Counter(name_of(s) for s in self.numbers).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{count} different symbols are called {name}: create each symbol once, "
                "since SymPy tells equal names apart by their assumptions"
            )
        ordered = sorted(self.numbers, key=_natural_order)
        operations = self.expansion.operations
        values = range(operations.first, operations.first + len(operations.found))
        provisional = [*(self.numbers[symbol] for symbol in ordered), *values]
        return tuple(ordered), {number: final for final, number in enumerate(provisional)}

    def kinds(self, final: Mapping[int, int]) -> tuple[frozenset[int], tuple[Operation, ...]]:
        """The integers and the operations, in the final numbers."""
        declared = (number for symbol, number in self.numbers.items() if symbol.is_integer)
        integers = frozenset(final[number] for number in self._whole.union(declared))
        return integers, tuple(each.renamed(final) for each in self.expansion.operations.found)


def _is_no_limit(low: object, high: object) -> bool:
    return low is -sp.oo or high is sp.oo


def _entrywise(left: object, right: object, place: str) -> list[tuple[object, object]]:
    """Two matrices of one shape, or a matrix and a number, are compared entry by entry."""
    shapes = [side.shape for side in (left, right) if isinstance(side, _ARRAYS)]
    if not shapes:
        return [(left, right)]
    if shapes[0] != shapes[-1]:
        raise InputError(
            f"{place} compares the shapes {shapes[0]} and {shapes[1]}: make them equal"
        )
    lefts, rights = list(entries_of(left)), list(entries_of(right))
    count = max(len(lefts), len(rights))
    return list(zip(islice(cycle(lefts), count), cycle(rights), strict=False))


def _require_real(symbol: sp.Expr) -> None:
    if symbol.is_commutative is False:
        raise InputError(f"the symbol {symbol} is declared noncommutative: use a plain symbol")
    if symbol.is_real is False or (symbol.is_complex and not symbol.is_real and symbol.is_symbol):
        raise InputError(
            f"the symbol {symbol} is declared {'complex' if symbol.is_complex else 'not real'}: "
            "use a plain symbol, or one for its real part and one for its imaginary part"
        )


def _has_gaps(integer: sp.Expr) -> bool:
    if integer.is_even is not None or integer.is_prime or integer.is_composite:
        return True
    is_signed = integer.is_extended_nonnegative or integer.is_extended_nonpositive
    return integer.is_zero is False and not is_signed


def listing(items: object, place: str, kind: str) -> list:
    if isinstance(items, str) or not isinstance(items, Iterable | sp.MatrixBase):
        raise InputError(f"{place} must be a list of {kind}, not {quoted(items)}")
    return list(items)


def _natural_order(symbol: sp.Expr) -> tuple[list[str | int], str]:
    pieces = re.split(r"([0-9]+)", name_of(symbol))
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], name_of(symbol)


def _why_no_constraint(thing: object) -> str:
    if thing is sp.false:
        return (
            "is False. SymPy makes that of Eq(matrix, number), as in Eq(v.T @ v, 1) or Eq(v, 0): "
            "add evaluate=False. Otherwise SymPy found that it never holds, given its symbols' "
            "assumptions: correct it, or use plain symbols"
        )
    if isinstance(thing, bool | np.bool_):
        return (
            f"is {thing}, which Python makes of `h == 0` or `h != 0`: write sympy.Eq(h, 0). "
            "If it compares two numbers, as an empty sum does, wrap one in sympy.S(…)"
        )
    if isinstance(thing, Rows):
        return "is A·x alone: compare it with a vector by <=, >= or =="
    if isinstance(thing, sp.Gt | sp.Lt):
        return f"is the strict inequality {quoted(thing)}: use {thing.rel_op}= instead"
    if isinstance(thing, sp.Expr | sp.Poly):
        return f"is the bare expression {quoted(thing)}: write g >= 0, g <= 0 or sympy.Eq(h, 0)"
    return f"is {quoted(thing)}: give each as a SymPy >=, <= or Eq, or a list of them"
