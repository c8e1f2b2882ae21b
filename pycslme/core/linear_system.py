"""Exact solutions of sparse rational linear systems with many right-hand sides.

Unknowns that must vanish, or cannot matter, are pruned. Elimination modulo a prime then finds the
few columns that a solution uses, and elimination over the rationals on those gives the solution.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_mat, nmod_mat

from pycslme.runtime.deadline import check_deadline

Column = Mapping[Any, fmpq]  # by row; any hashable value names one

_PRIME = 2**31 - 1


class SystemTooLarge(Exception):
    """The pruned system is still too large to eliminate."""


def solve_exactly(
    columns: Sequence[Column], targets: Sequence[Column], max_entries: int
) -> list[dict[int, fmpq] | None]:
    """For each target, weights w with Σ wⱼ·columns[j] = target, or None. Early columns lead."""
    useful = _useful_columns(columns, targets)
    used = [
        useful[j] for j in _used_modulo_prime([columns[j] for j in useful], targets, max_entries)
    ]
    check_deadline()
    rows, entries = _numbered([*(columns[j] for j in used), *targets])
    matrix = fmpq_mat(rows, len(used) + len(targets))
    for row, column, value in entries:
        matrix[row, column] = value
    solutions = _read_solutions(matrix, len(used))
    return [None if s is None else {used[j]: w for j, w in s.items()} for s in solutions]


def _useful_columns(columns: Sequence[Column], targets: Sequence[Column]) -> list[int]:
    wanted = {row for target in targets for row in target}
    members: dict[Hashable, set[int]] = defaultdict(set)
    for j, column in enumerate(columns):
        for row in column:
            members[row].add(j)
    # An unknown that stands alone in a homogeneous equation is zero.
    pending = list(members)
    while pending:
        row = pending.pop()
        if len(members[row]) == 1 and row not in wanted:
            j = next(iter(members[row]))
            for other in columns[j]:
                members[other].discard(j)
                pending.append(other)
    # So is one that no chain of equations links to a target.
    reached: set[int] = set()
    pending = list(wanted)
    while pending:
        for j in members.pop(pending.pop(), set()) - reached:
            reached.add(j)
            pending.extend(columns[j])
    return sorted(reached)


def _used_modulo_prime(
    columns: Sequence[Column], targets: Sequence[Column], max_entries: int
) -> list[int]:
    rows, entries = _numbered([*columns, *targets])
    if rows * len(columns) > max_entries:
        raise SystemTooLarge
    if any(int(value.p) % _PRIME == 0 or int(value.q) % _PRIME == 0 for _, _, value in entries):
        return list(range(len(columns)))
    matrix = nmod_mat(rows, len(columns) + len(targets), _PRIME)
    for row, column, value in entries:
        matrix[row, column] = int(value.p) * pow(int(value.q), -1, _PRIME) % _PRIME
    return sorted({j for solution in _read_solutions(matrix, len(columns)) for j in solution or ()})


def _numbered(columns: Sequence[Column]) -> tuple[int, list[tuple[int, int, fmpq]]]:
    number: dict[Hashable, int] = {}
    entries = [
        (number.setdefault(row, len(number)), j, value)
        for j, column in enumerate(columns)
        for row, value in column.items()
    ]
    return len(number), entries


def _read_solutions(augmented: fmpq_mat | nmod_mat, unknowns: int) -> list[dict | None]:
    reduced, rank = augmented.rref()
    pivots: list[int] = []
    for column in range(unknowns):
        if len(pivots) < rank and reduced[len(pivots), column] != 0:
            pivots.append(column)
    return [
        None
        if any(reduced[row, target] != 0 for row in range(len(pivots), rank))
        else {j: reduced[row, target] for row, j in enumerate(pivots) if reduced[row, target] != 0}
        for target in range(unknowns, augmented.ncols())
    ]
