"""Kernels take and return what Numba's own functions do."""

import pickle

import numpy as np
import pytest

from pycslme.runtime.kernels import inner_kernel, kernel


@inner_kernel
def weight(i, j):
    return 10 * i + j


@kernel
def weighted_sum(matrix):
    total = 0.0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            total += weight(i, j) * matrix[i, j]
    return total


@kernel
def fill(vector, value=7):
    for i in range(len(vector)):
        vector[i] = value


@kernel
def halves(n):
    if n < 0:
        raise ValueError("negative")
    return n // 2, n / 2, n % 2 == 0


def test_one_kernel_reads_arrays_of_every_layout_and_type_in_any_order():
    plain = np.arange(12.0).reshape(3, 4)
    frozen = plain.copy()
    frozen.flags.writeable = False
    matrices = [plain, plain.T, plain[::-1, ::2], frozen, plain.astype(np.int32), plain[:0]]
    matrices += [pickle.loads(pickle.dumps(plain)), plain.astype(np.float32), plain > 4]
    for matrix in matrices + matrices[::-1]:
        rows, columns = np.indices(matrix.shape)
        assert weighted_sum(matrix) == ((10 * rows + columns) * matrix).sum()


def test_arguments_may_be_named_or_left_out():
    vector = np.zeros(2)
    assert fill(vector) is None and list(vector) == [7, 7]
    assert fill(vector, value=3) is None and list(vector) == [3, 3]


def test_a_kernel_returns_tuples_and_raises():
    assert halves(5) == (2, 2.5, False)
    with pytest.raises(ValueError, match="negative"):
        halves(-1)
