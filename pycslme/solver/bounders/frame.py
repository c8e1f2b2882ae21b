"""The frame that fits a box, or the incumbent's neighbourhood where the box is open."""

from __future__ import annotations

import math

from flint import fmpq

from pycslme.core.intervals import exact, power_of_two
from pycslme.moments.frame import Frame
from pycslme.propagation.domain import Box
from pycslme.solver.heuristics.feasibility import simple_near
from pycslme.solver.heuristics.pool import Pool

# A box's sides are rounded outwards to a power of 2 near this share of its width.
_GRID = 2.0**-8
# A variable whose box is this thin, beside its size, counts as fixed; at a fraction with such a
# denominator, if one lies in the box.
_THIN, _FIXED_DENOMINATOR = 2.0**-36, 10**4


def frame_for(box: Box, pool: Pool, *, keep_origin: bool) -> Frame:
    """Fit the box where it has two sides, and elsewhere the variables' sizes around the incumbent.

    A shift gives the best-conditioned SDP but fills in terms, so `keep_origin` shifts only the
    variables that are far from 0.
    """
    centres, scales, fixed = list[fmpq](), list[fmpq](), set[int]()
    sizes = zip(pool.program.sizes.tolist(), pool.program.natural_sizes.tolist(), strict=True)
    for (low, high), at, (size, natural) in zip(box, pool.centre.tolist(), sizes, strict=True):
        if high - low == math.inf:
            scale = power_of_two(max(size, abs(at)) if keep_origin else size)
            steps = 0 if keep_origin else round(at / scale)
            centre = exact(steps * scale if abs(steps) > 1 else 0.0)
        elif high - low <= _THIN * max(-low, high, natural):
            fixed.add(len(centres))
            centre = simple_near(exact((low + high) / 2), natural, _FIXED_DENOMINATOR)
            centre = centre if exact(low) <= centre <= exact(high) else exact((low + high) / 2)
            scale = power_of_two(max(high - low, _THIN**2 * natural))
        else:
            grid = power_of_two((high - low) * _GRID)
            low, high = math.floor(low / grid + 1e-6) * grid, math.ceil(high / grid - 1e-6) * grid
            is_near = keep_origin and min(abs(low), abs(high)) <= high - low
            centre = fmpq(0) if is_near else exact((low + high) / 2)
            scale = max(-low, high) if is_near else (high - low) / 2
        centres.append(centre)
        scales.append(exact(scale))
    return Frame(tuple(centres), tuple(scales), frozenset(fixed))
