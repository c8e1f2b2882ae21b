"""The Nesterov–Todd scaling: in each block a G with G·S·Gᵀ = Λ and Gᵀ·Λ·G = Z, Λ diagonal.

G is updated as a product and never computed from S and Z, whose small eigenvalues are lost
to rounding long before the end. The equalities follow the blocks as 1×1 blocks with Λ = 0,
whose G², `equality_scales`, the Schur complement chooses.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pycslme.sdp.arrays import Floats, Integers, Positions, starts_of, triangle
from pycslme.sdp.ipm import batches, blocks
from pycslme.sdp.linalg.threads import in_parallel, thread_count

# Less work than this, in units of `block_work`, is not worth waking a thread for.
_LEAST_SHARE = 2e6
# A batch takes as long as this many of its blocks, each by itself.
_BATCH_WORK = 2.0


def block_work(sizes: Integers) -> Floats:
    """About the multiplications in one product of each block, with the cost of calling BLAS."""
    return np.where(sizes > 1, (sizes + 10.0) ** 3, 20.0)


class _Share(NamedTuple):
    """What one thread does: single blocks and batches, each with room for their kernels."""

    blocks: Integers
    block_room: Floats
    batches: Integers
    batch_room: Floats


class Scaling:
    """Starts at S = Z = I."""

    def __init__(self, sizes: Integers, equalities: int) -> None:
        every = np.concatenate([sizes, np.ones(equalities, np.int64)])
        starts = [starts_of(lengths)[:-1] for lengths in (triangle(every), every**2, every)]
        self.layout = np.column_stack([every, *starts])
        at = Positions.of(sizes)
        self.blocks, self.entries = len(sizes), len(at.row)
        self._row_line, self._column_line = at.first_line + at.row, at.first_line + at.column
        self.identity: Floats = np.concatenate([at.on_diagonal.astype(float), np.zeros(equalities)])
        self.spectrum = np.ones(sizes.sum())
        self.factors = np.zeros(sizes @ sizes)
        self.factors[starts[1][at.block] + at.row * (sizes[at.block] + 1)] = 1
        self.equality_scales = np.ones(equalities)
        batched, single = batches.batches_of(self.layout[: self.blocks])
        self._batch_factors = batches.identities(batched)
        single = single[np.argsort(sizes[single], kind="stable")]
        work = block_work(sizes[single]), _BATCH_WORK * block_work(batched[:, 0])
        count = int(np.clip((work[0].sum() + work[1].sum()) / _LEAST_SHARE, 1, thread_count()))
        self._shares = [
            _Share(
                single[k::count].copy(),
                blocks.workspace(int(sizes.max(initial=1))),
                batched[k::count].copy(),
                batches.workspace(),
            )
            for k in range(count)
        ]
        self._refresh()

    def scale(self, primal: Floats) -> Floats:
        """G·X·Gᵀ."""
        return self._congruence(primal, transposed=False)

    def unscale(self, dual: Floats) -> Floats:
        """Gᵀ·X·G."""
        return self._congruence(dual, transposed=True)

    def product(self, a: Floats, b: Floats) -> Floats:
        """A∘B = (AB + BA) / 2."""
        result = np.zeros(len(a))
        self._each("symmetric_product", (), (), a, b, result)
        return result

    def divide(self, vector: Floats) -> Floats:
        """The X with Λ∘X = `vector`."""
        return vector * self._inverse_means

    def longest_step(self, direction: Floats, limit: float) -> float:
        return min(self._each("longest_step", (), (), self.spectrum, direction, limit))

    def move(self, ds: Floats, dz: Floats) -> bool:
        """Take a scaled step. False means that it left the cone, and the scaling is lost."""
        s, z = self.point + ds, self.point + dz
        inside = all(
            self._each("rescale", (), (self._batch_factors,), self.factors, self.spectrum, s, z)
        )
        self._refresh()
        return inside

    def _refresh(self) -> None:
        means = (self.spectrum[self._row_line] + self.spectrum[self._column_line]) / 2
        self.point, self._inverse_means = self.identity.copy(), np.zeros(len(self.identity))
        self.point[: self.entries] *= means
        self._inverse_means[: self.entries] = 1 / means

    def _congruence(self, vector: Floats, transposed: bool) -> Floats:
        result = np.empty(len(vector))
        self._each(
            "congruence", (self.factors,), (self._batch_factors,), transposed, vector, result
        )
        if len(self.equality_scales):
            result[self.entries :] = vector[self.entries :] * self.equality_scales
        return result

    def _each(self, name: str, for_blocks: tuple, for_batches: tuple, *shared: Any) -> list[Any]:
        """The answers of the two kernels of this name, on every share."""

        def run(share: _Share) -> list[Any]:
            answers = [getattr(blocks, name)(self.layout, *share[:2], *for_blocks, *shared)]
            if len(share.batches):
                answers += [getattr(batches, name)(*share[2:], *for_batches, *shared)]
            return answers

        if len(self._shares) == 1:
            return run(self._shares[0])
        return [answer for answers in in_parallel(run, self._shares) for answer in answers]
