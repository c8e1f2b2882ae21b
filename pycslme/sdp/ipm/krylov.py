"""The linear system of one iteration, solved to the accuracy that the factor alone cannot give.

With M̃ for the scaled rows, it finds x and u with

    M̃ᵀu = f,   u + M̃x = g on the blocks,   M̃x = g on the equalities.

The factor of M̃ᵀM̃ solves this but for rounding and for the equalities' penalty. It preconditions
a generalised conjugate residual method, in which M̃ is applied factor by factor. The method's
directions are kept, and serve every right side of the iteration.
"""

from __future__ import annotations

import numpy as np

from pycslme.runtime.deadline import Deadline
from pycslme.sdp.arrays import Floats
from pycslme.sdp.ipm.embedding import Embedding, Point
from pycslme.sdp.ipm.scaling import Scaling
from pycslme.sdp.linalg.cholesky import Cholesky

# The directions that one iteration may add.
MOST_DIRECTIONS = 30

# A refinement ends when so many directions have not cut the squared defect to this share.
_PATIENCE, _PROGRESS = 4, 0.5

# A direction of which less than this share is new is mostly rounding.
_NEW = 1e-7

# Once the factor alone has met this share of the accuracy in so many solves, it is checked no more.
_AMPLE, _TRIALS = 1e-2, 2


class LinearSystem:
    """A solution is one vector, x and then u. So is its defect: in f, and in the equalities."""

    def __init__(
        self, embedding: Embedding, scaling: Scaling, cholesky: Cholesky, deadline: Deadline
    ) -> None:
        self._embedding, self._scaling, self._cholesky = embedding, scaling, cholesky
        self._deadline = deadline
        self._equality_rows = embedding.rows[embedding.entries :]
        self._equality_columns = self._equality_rows.T
        rows, self._unknowns = embedding.rows.shape
        self._directions = np.empty((MOST_DIRECTIONS, self._unknowns + rows))
        self._images = np.empty((MOST_DIRECTIONS, self._unknowns + rows - embedding.entries))
        self._weights = np.ones(self._images.shape[1])
        self._count = self._passed = 0

    def restart(self, point: Point) -> None:
        """After a new factorisation. A defect is weighed by what it adds to the gap."""
        self._count = self._passed = 0
        partners = np.concatenate([point.y, point.z[self._embedding.entries :]])
        self._weights = np.maximum(np.abs(partners), point.tau)

    def size(self, dual: Floats, primal: Floats) -> float:
        """The norm, as a defect, of unscaled residuals."""
        defect = np.concatenate([dual, primal[self._embedding.entries :]]) * self._weights
        return float(np.sqrt(defect @ defect))

    def solve(self, f: Floats, g: Floats, accuracy: float) -> tuple[Floats, Floats]:
        """A solution, and its defect, which is within `accuracy` if that can be had."""
        embedding = self._embedding
        solution = self._precondition(embedding.columns @ self._scaling.unscale(g) - f, g)
        if self._passed >= _TRIALS:
            return solution, np.zeros(len(self._weights))
        wanted = g[self._embedding.entries :] / self._scaling.equality_scales
        defect = np.concatenate([f, wanted]) * self._weights - self._image(solution)
        is_ample = self._passed >= 0 and defect @ defect <= (_AMPLE * accuracy) ** 2
        self._passed = self._passed + 1 if is_ample else -1
        self.refine(solution, defect, accuracy)
        return solution, defect

    def refine(self, solution: Floats, defect: Floats, accuracy: float) -> None:
        """Improve a solution and its defect in place."""
        known = slice(self._count)
        if self._count and defect @ defect > accuracy**2:
            shares = self._images[known] @ defect
            solution += shares @ self._directions[known]
            defect -= shares @ self._images[known]
        sizes = [defect @ defect]
        while sizes[-1] > accuracy**2 and self._count < MOST_DIRECTIONS:
            if len(sizes) > _PATIENCE and sizes[-1] > _PROGRESS * sizes[-1 - _PATIENCE]:
                break
            self._deadline.check()
            if not self._extend(defect):
                break
            share = self._images[self._count - 1] @ defect
            solution += share * self._directions[self._count - 1]
            defect -= share * self._images[self._count - 1]
            sizes.append(defect @ defect)

    def _extend(self, defect: Floats) -> bool:
        """Add a direction whose image is a unit vector orthogonal to the others."""
        unweighted, scales = defect / self._weights, self._scaling.equality_scales
        g, side = np.zeros(self._embedding.rows.shape[0]), -unweighted[: self._unknowns]
        if len(scales):
            g[self._embedding.entries :] = unweighted[self._unknowns :] * scales
            side += self._equality_columns @ (g[self._embedding.entries :] * scales)
        direction = self._precondition(side, g)
        image = self._image(direction)
        known = slice(self._count)
        before = np.sqrt(image @ image)
        if self._count:
            shares = self._images[known] @ image
            direction -= shares @ self._directions[known]
            image -= shares @ self._images[known]
        length = np.sqrt(image @ image)
        if not length > _NEW * before:
            return False
        self._directions[self._count], self._images[self._count] = (
            direction / length,
            image / length,
        )
        self._count += 1
        return True

    def _precondition(self, side: Floats, g: Floats) -> Floats:
        """The factor's solution, where `side` is M̃ᵀg − f."""
        self._cholesky.solve(side)
        return np.concatenate([side, g - self._scaling.scale(self._embedding.rows @ side)])

    def _image(self, solution: Floats) -> Floats:
        """The weighted left sides that a solution really gives."""
        x, u = solution[: self._unknowns], solution[self._unknowns :]
        image = self._embedding.columns @ self._scaling.unscale(u)
        if len(self._scaling.equality_scales):
            image = np.concatenate([image, self._equality_rows @ x])
        return image * self._weights
