"""The quadratic part of an MPS row, in each of the four sections that can state it.

QMATRIX and QCMATRIX list all of a symmetric Q, and QUADOBJ and QSECTION one triangle of it.
QCMATRIX means xᵀQx, and the others ½·xᵀQx.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from flint import fmpq

from pycslme.errors import InputError
from pycslme.formats.mps.columns import Column
from pycslme.formats.mps.rows import MpsRow
from pycslme.formats.scanner import refusal

_WHOLE = ("QMATRIX", "QCMATRIX")
MATRIX_SECTIONS = (*_WHOLE, "QUADOBJ", "QSECTION")


@dataclass
class Matrix:
    """`entries` has a value and its line for each pair of column numbers."""

    section: str
    entries: dict[tuple[int, int], tuple[fmpq, int]] = field(default_factory=dict)

    def enter(self, first: Column, second: Column, value: fmpq, line: int) -> None:
        i, j, is_whole = first.number, second.number, self.section in _WHOLE
        if (i, j) in self.entries or (not is_whole and (j, i) in self.entries):
            triangle = "" if is_whole else f", and in {self.section} only one triangle"
            raise InputError(
                f"{first.name} and {second.name} have a second entry: give each once{triangle}"
            )
        self.entries[i, j] = value, line

    def add_to(self, row: MpsRow) -> None:
        is_whole = self.section in _WHOLE
        factor = fmpq(1) if self.section == "QCMATRIX" else fmpq(1, 2)
        for (i, j), (value, line) in self.entries.items():
            if is_whole and self.entries.get((j, i), (0,))[0] != value:
                raise refusal(
                    line,
                    f"{self.section} is not symmetric here: give the mirrored entry the same value",
                )
            copies = 1 if is_whole or i == j else 2
            row.add((min(i, j), max(i, j)), factor * copies * value)
