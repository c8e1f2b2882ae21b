"""Monomial bases, ordered by degree and then colexicographically: 1, x, y, x², xy, y², …

A basis of lower degree is thus the start of one of higher degree. The order breaks the ties of the
minimum-degree extension, and so decides the "md" bounds.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


def basis_size(variables: int, degree: int) -> int:
    return math.comb(variables + degree, degree)


@lru_cache(maxsize=16)
def basis(variables: int, degree: int) -> NDArray[np.int32]:
    """One row for each monomial in the variables 0, 1, …: its variables, then −1 as padding."""
    table = np.full((basis_size(variables, degree), degree), -1, np.int32)
    previous, row = 0, 1
    for d in range(1, degree + 1):
        start = row
        for last in range(variables):
            # The monomials of degree d − 1 in the variables up to `last` come first.
            count = math.comb(last + d - 1, d - 1)
            table[row : row + count] = table[previous : previous + count]
            table[row : row + count, d - 1] = last
            row += count
        previous = start
    table.flags.writeable = False
    return table
