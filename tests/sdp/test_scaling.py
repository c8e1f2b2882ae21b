"""The block algebra against NumPy's, on blocks that are batched and on blocks that are not."""

import numpy as np
import pytest
from scipy import linalg

from pycslme.sdp.ipm.scaling import Scaling

SIZES = np.array([1, 3, 20, *[2] * 9, *[7] * 11, 1, *[16] * 3, *[4] * 140, 24, 33, 81])


def packed(blocks):
    return np.concatenate(
        [(m * np.sqrt(2 - np.eye(len(m))))[np.tril_indices(len(m))] for m in blocks]
    )


def symmetric(random, least=None):
    """With `least`, definite ones whose eigenvalues run from there to 1."""
    blocks = []
    for n in SIZES:
        turn = np.linalg.qr(random.standard_normal((n, n)))[0]
        values = random.standard_normal(n) if least is None else least ** random.random(n)
        blocks.append(turn * values @ turn.T)
    return blocks


def moved_to(s, z):
    scaling = Scaling(SIZES, 0)
    assert scaling.move(packed(s) - scaling.point, packed(z) - scaling.point)
    return scaling


@pytest.mark.parametrize("seed", range(3))
def test_the_scaling_takes_both_matrices_to_one_diagonal(seed):
    random = np.random.default_rng(seed)
    s, z = symmetric(random, 1e-4), symmetric(random, 1e-4)
    scaling = moved_to(s, z)
    assert scaling.scale(packed(s)) == pytest.approx(scaling.point, abs=1e-9)
    assert scaling.unscale(scaling.point) == pytest.approx(packed(z), abs=1e-9)
    products = np.concatenate([np.linalg.eigvals(a @ b).real for a, b in zip(s, z, strict=True)])
    assert np.sort(scaling.spectrum**2) == pytest.approx(np.sort(products), rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_products_and_the_longest_step_are_those_of_the_matrices(seed):
    random = np.random.default_rng(seed)
    scaling = moved_to(symmetric(random, 0.1), symmetric(random, 0.1))
    a, b = symmetric(random), symmetric(random)
    both = packed([(p @ q + q @ p) / 2 for p, q in zip(a, b, strict=True)])
    assert scaling.product(packed(a), packed(b)) == pytest.approx(both)
    spectra = np.split(scaling.spectrum, np.cumsum(SIZES)[:-1])
    least = min(linalg.eigvalsh(p, np.diag(lam))[0] for p, lam in zip(a, spectra, strict=True))
    assert scaling.longest_step(packed(a), 100.0) == pytest.approx(-1 / least)


@pytest.mark.parametrize("block", [0, 2, 5, 22, 26])
def test_a_step_out_of_the_cone_is_refused(block):
    scaling, s = Scaling(SIZES, 0), [np.eye(n) for n in SIZES]
    s[block][0, 0] = -0.1
    assert not scaling.move(packed(s) - scaling.point, 0 * scaling.point)
