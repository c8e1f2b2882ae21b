"""Moment programs beyond a plain relaxation: several measures, equations and matrices."""

from dataclasses import replace

import numpy as np
import pytest

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint
from pycslme.model.moments import Moments
from pycslme.moments.assembly import assemble
from pycslme.moments.measure import Measure
from pycslme.moments.program import Equation, MomentProgram
from pycslme.moments.relaxation import relaxation, term_sparse, unsplit
from pycslme.moments.rules import RULES
from pycslme.moments.term_graph import Blocks
from pycslme.sdp.solve import solve_sdp

x, y, z = map(Polynomial.variable, range(3))
ZERO, ONE = Polynomial(), Polynomial.constant(1)
SPLITS = pytest.mark.parametrize("term_sparsity", [None, "block", "md"])
# The level of term sparsity is taken until the blocks are stable.
STABLE = 9


def solved(blocks):
    assembly = assemble(blocks)
    solution = solve_sdp(assembly.sdp)
    assert solution.status == "solved"
    return solution, Moments(assembly.monomials, solution.moments, None)


def sum_of_ratios(size, ratios, constraints, order, rule="current"):
    """Bugarin, Henrion and Lasserre's program, in which μ₀ = qₖ·μₖ for each ratio pₖ/qₖ."""
    measures = (Measure(size, order, constraints),) * (len(ratios) + 1)
    equations = [
        Equation({k: q, 0: -ONE}, 2 * order - q.degree) for k, (_, q) in enumerate(ratios, 1)
    ]
    cost = {k: p for k, (p, _) in enumerate(ratios, 1)}
    return MomentProgram(measures, cost, tuple(equations), RULES[rule])


@SPLITS
@pytest.mark.parametrize("rule", RULES)
def test_a_sum_of_ratios_has_a_measure_for_each_ratio(term_sparsity, rule):
    # 1/x + 4/(3 − x) is least at x = 1, by Cauchy and Schwarz. Apart, the ratios give only 2.
    interval = [Constraint((x * 2 - 1) * (ONE * 5 - x * 2))]
    program = sum_of_ratios(1, [(ONE, x), (ONE * 4, ONE * 3 - x)], interval, 2, rule)
    solution, moments = solved(relaxation(program, term_sparsity, STABLE))
    assert solution.value == pytest.approx(3, abs=1e-6)
    integrals = [{0: x}, {1: ONE}, {2: ONE}]  # the minimiser, and each 1/qₖ there
    found = [moments.of_polynomial(program.marked(integral)) for integral in integrals]
    assert found == pytest.approx([1, 1, 1 / 2], abs=1e-3)
    apart = replace(program, equations=tuple(Equation(e.integral) for e in program.equations))
    assert solved(unsplit(apart))[0].value == pytest.approx(2, abs=1e-6)


def test_term_sparsity_splits_the_matrices_of_every_measure():
    # With s = x² + y², 4/(1 + s) + s is least at s = 1. The data are even in x and in y.
    s = x * x + y * y
    program = sum_of_ratios(2, [(ONE * 4, s + 1), (s, ONE)], [Constraint(ONE * 4 - s)], 2)
    blocks = relaxation(program, "block", 1)
    assert blocks.moment_blocks == ((3, 1, 1, 1),) * 3
    assert solved(blocks)[0].value == pytest.approx(3, abs=1e-6)


@SPLITS
def test_an_sos_program_is_the_dual_of_a_measure_for_each_claim(term_sparsity):
    # The least a + b with x⁴ − 2x² + a ≥ 0 everywhere, and b − a·x ≥ 0 where x² ≤ 4: a = 1, b = 2.
    measures = (Measure(0, 1), Measure(1, 2), Measure(1, 1, [Constraint(ONE * 4 - x * x)]))
    for_a, for_b = Equation({0: ONE, 1: -ONE, 2: x}), Equation({0: ONE, 2: -ONE})
    program = MomentProgram(measures, {1: x**4 - x * x * 2}, (for_a, for_b))
    solution, _ = solved(relaxation(program, term_sparsity, STABLE))
    assert -solution.value == pytest.approx(3, abs=1e-6)
    assert solution.multipliers == pytest.approx([1, 2], abs=1e-5)


@SPLITS
@pytest.mark.parametrize("rule", RULES)
def test_a_matrix_localiser_gives_the_minimum_of_henrion_and_lasserre(term_sparsity, rule):
    # Their example in "Convergent relaxations of polynomial matrix inequalities": −4, at (0, ±2).
    matrix = [[ONE - x * y * 4], [x, ONE * 4 - x * x - y * y]]
    program = MomentProgram((Measure(2, 2, (), [matrix]),), {0: -x * x - y * y}, (), RULES[rule])
    solution, moments = solved(relaxation(program, term_sparsity, STABLE))
    assert solution.value == pytest.approx(-4, abs=1e-6)
    assert moments.of([(0, 0), (1, 1)]) == pytest.approx([0, 4], abs=1e-4)


# It is semidefinite on the unit ball.
ARROW = [[ONE], [x, ONE], [y, ZERO, ONE], [z, ZERO, ZERO, ONE]]
ON_THE_BALL = MomentProgram((Measure(3, 2, (), [ARROW]),), {0: x * y + z * z})


def test_a_matrix_localiser_is_the_kronecker_product_at_a_point():
    assembly, point = assemble(unsplit(ON_THE_BALL)), np.array([2.0, 3.0, 5.0, 1.0])
    entries = assembly.sdp.entries @ point[assembly.monomials].prod(axis=1)
    basis, arrow = np.roll(point, 1), np.eye(4)
    arrow[0] = arrow[:, 0] = basis
    assert assembly.sdp.sizes.tolist() == [10, 16]
    assert entries[-136:] == pytest.approx(
        np.kron(np.outer(basis, basis), arrow)[np.tril_indices(16)]
    )


@pytest.mark.parametrize("term_sparsity", ["block", "md"])
def test_term_sparsity_splits_a_matrix_localiser(term_sparsity):
    # On the ball x² + y² + z² ≤ 1, written as a matrix, xy + z² is least at x = −y = 1/√2.
    matrix = [[ONE - x * x - y * y], [z, ONE]]
    program = MomentProgram((Measure(3, 2, (), [matrix]),), {0: x * y + z * z})
    dense, sparse = unsplit(program), relaxation(program, term_sparsity, STABLE)
    assert dense.blocks[-1].sizes.tolist() == [8] and sparse.blocks[-1].sizes.max() < 8
    values = [solved(blocks)[0].value for blocks in (dense, sparse)]
    assert values == pytest.approx([-1 / 2, -1 / 2], abs=1e-6)


def by_parity(coarse):
    """Another way to split blocks: the symmetry x → −x parts monomials of odd and even degree."""
    blocks = []
    for matrix in coarse.program.localisers:
        basis = coarse.tables.basis_monomials[coarse.tables.basis_starts[matrix.clique] :]
        is_odd = (basis[: matrix.size] >= 0).sum(axis=1) % 2
        blocks.append(Blocks(np.bincount(is_odd), np.argsort(is_odd, kind="stable")))
    return replace(coarse, blocks=tuple(blocks))


def test_term_sparsity_composes_with_another_way_to_split_blocks():
    # x⁴ + y⁴ − xy is least at x = y = ±1/2. The constraint is not even, and does not bind.
    measure = Measure(2, 2, [Constraint(ONE * 9 - x * x - y * y), Constraint(x + y + 9)])
    program = MomentProgram((measure,), {0: x**4 + y**4 - x * y})
    assert relaxation(program, "block", STABLE).moment_blocks == ((6,),)
    assert term_sparse(by_parity(unsplit(program)), "block", STABLE).moment_blocks == ((4, 2),)
    both = term_sparse(by_parity(unsplit(program)), "md", 1)
    assert max(both.moment_blocks[0]) == 3
    assert solved(both)[0].value == pytest.approx(-1 / 8, abs=1e-6)
