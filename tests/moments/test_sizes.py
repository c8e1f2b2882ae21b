"""The sizes of the paper's section 4.3, and the order of the bases."""

from math import comb

import pytest
import sympy as sp

from pycslme import Block, Problem, TooLarge, block_sizes, paper, relax
from pycslme.moments.basis import basis

METHODS = ("sos", "cs-sos", "lme", "cs-lme")


def dense_blocks(ranges):
    blocks = [sp.symbols(f"x{first}:{first + length}", seq=True) for first, length in ranges]
    return Problem.from_blocks([Block(x, (1 + sum(x)) ** 2) for x in blocks])


def largest(problem, order, method):
    cliques = "blocks" if method == "cs-lme" else "auto"
    return max(block_sizes(problem, order, method=method, rule="paper", cliques=cliques))


@pytest.mark.parametrize(
    ("n1", "n2", "k", "order", "expected"),
    [
        (4, 3, 1, 2, (28, 15, 28, 21)),
        (5, 5, 2, 3, (165, 56, 165, 120)),
        (10, 10, 2, 4, (7315, 1001, 7315, 1820)),
        (15, 15, 3, 3, (4060, 816, 4060, 1330)),
        (20, 20, 5, 4, (82251, 10626, 82251, 23751)),
    ],
)
def test_two_blocks_have_the_largest_matrices_of_the_paper(n1, n2, k, order, expected):
    problem = dense_blocks([(1, n1), (n1 - k + 1, n2)])
    assert tuple(largest(problem, order, method) for method in METHODS) == expected


def test_a_chain_has_the_largest_matrices_of_the_paper():
    n, k, s, d = 5, 2, 6, 3
    problem = dense_blocks([((n - k) * i + 1, n) for i in range(s)])
    variables = ((n - k) * (s - 1) + n, n, (n - k) * ((n - 1) // (n - k)) + n, n + 2 * k)
    assert [largest(problem, d, method) for method in METHODS] == [
        comb(v + d, d) for v in variables
    ]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (2, [{190: 1, 19: 36}, {66: 2, 11: 36}, {190: 1, 19: 72}, {91: 2, 13: 72}]),
        (4, [{7315: 1, 1330: 36}, {1001: 2, 286: 36}, {7315: 1, 1330: 72}, {1820: 2, 455: 72}]),
    ],
)
def test_the_boxed_quadratic_has_the_block_counts_of_the_paper(order, expected):
    problem = paper.problem("5.3")
    counted = [
        block_sizes(problem, order, method=m, rule="paper", cliques="blocks") for m in METHODS
    ]
    assert counted == expected


def test_bases_are_ordered_by_degree_and_then_colexicographically():
    rows = [[v for v in row if v >= 0] for row in basis(3, 2).tolist()]
    assert rows == [[], [0], [1], [2], [0, 0], [0, 1], [1, 1], [0, 2], [1, 2], [2, 2]]


@pytest.mark.parametrize("term_sparsity", [None, "block", "md"])
def test_a_relaxation_that_cannot_fit_is_refused_with_its_size(term_sparsity):
    with pytest.raises(TooLarge, match=f"size {comb(66, 6):,}.*GiB"):
        relax(dense_blocks([(1, 60)]), 6, method="sos", term_sparsity=term_sparsity)
