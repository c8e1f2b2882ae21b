"""Problems with more variables than the dense methods take, and minima that are known."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp

from pycslme import InputError, Problem, read, solve, verify


def proved(problem, minimum, **options):
    result = solve(problem, tolerance=1e-4, time_limit=120, **options)
    checked = verify(result.proof, problem)
    assert result.status == "optimal" and not checked.assumptions
    assert checked.lower <= minimum + 1e-9 and result.value == pytest.approx(minimum, 1e-4, 1e-4)
    return result


def test_a_convex_quadratic_program_needs_no_relaxation(capfd):
    x = sp.symbols("x:300")
    rows = [sp.Eq(a + 2 * b - c, 1) for a, b, c in zip(x[::2], x[1::2], x[2::2], strict=False)]
    matrix = np.array(sp.linear_eq_to_matrix(rows, x)[0], float)
    shortest = np.linalg.lstsq(matrix, np.ones(len(rows)), rcond=None)[0]
    result = proved(Problem(sum(v**2 for v in x), rows), shortest @ shortest)
    assert all(len(bound.cliques) <= 1 for bound in result.history)
    assert capfd.readouterr() == ("", "")


def test_a_long_constraint_gets_a_constant_multiplier():
    # On the ball, Σ xᵢ⁴ − 4·Σ xᵢ is convex and symmetric, so least at xᵢ = 1/8.
    x = sp.symbols("x:64")
    problem = Problem(
        sum(v**4 - 4 * v for v in x) + sum((a - b) ** 4 for a, b in pairwise(x)),
        [sum(v**2 for v in x) <= 1],
    )
    result = proved(problem, 64 / 8**4 - 32)
    assert max(len(clique) for clique in result.history[-1].cliques) == 2


def test_the_order_is_raised_only_around_a_frustrated_triangle():
    # Every edge of the path can be cut, and two of the triangle's three.
    x = sp.symbols("x:80")
    objective = sum(a * b for a, b in pairwise(x)) + x[77] * x[79] + sum(x[:70:2])
    result = proved(Problem(objective, [sp.Eq(v**2, 1) for v in x]), -77 - 1 - 35)
    sizes = sorted(blocks[0] for blocks in result.history[-1].moment_blocks)
    assert sizes[-1] == 10 and sizes[len(sizes) // 2] == 3


def test_a_variable_in_every_equation_does_not_keep_the_point_from_being_proved():
    r, x = sp.Symbol("r"), sp.symbols("x:601")
    rows = [sp.Eq(b, r * a / 7 + sp.Rational(1, 3)) for a, b in pairwise(x)]
    objective = (r**2 - 2) ** 2 + (x[0] - 1) ** 2
    proved(Problem(objective, [*rows, r >= 1, r <= 2]), 0)


def test_the_first_descent_starts_from_the_given_point():
    x = sp.symbols("x:60")
    # The valley at 3 is too narrow to be met by chance, and f is a sum of squares.
    narrow = sum((a - b) ** 2 for a, b in pairwise(x)) + sum(
        (v - 3) ** 2 * (v**2 + 0.001) for v in x
    )
    seen = []
    proved(Problem(narrow), 0, start=dict.fromkeys(x, 2.9), progress=seen.append)
    assert not any("order" in (report.stage or "") for report in seen)


def test_a_files_levels_are_the_start(tmp_path):
    file = tmp_path / "levels.gms"
    file.write_text(
        "Variables x, y, objvar; Equations e; e.. objvar =E= sqr(x*y - 6); x.l = 2; y.l = 3;"
        "Model m /all/; Solve m using NLP minimizing objvar;"
    )
    problem = read(file)
    assert problem.start == (2, 3, 0)
    for start, point in ((None, [2, 3, 0]), ({"x": 1, "y": 6}, [1, 6, 0])):
        assert point in [list(each.values()) for each in solve(problem, start=start).points]


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([1], "1 numbers for 2 variables"),
        ({"z": 1}, "not a variable"),
        ({"x": float("nan")}, "finite real number"),
        ({"x": "1"}, "finite real number"),
        ({"x": 1j}, "finite real number"),
        (3, "must be a list"),
    ],
)
def test_a_bad_start_is_refused_by_its_cause(start, message):
    x, y = sp.symbols("x y")
    with pytest.raises(InputError, match=message):
        solve(Problem(x**2 + y**2), start=start)


@pytest.mark.parametrize(("name", "gap"), [("opf-89_pegase", 0.004), ("opf-300_ieee", 0.002)])
def test_the_first_relaxation_of_a_power_grid_is_solved(shared, name, gap):
    result = solve(read(shared / "sparse" / f"{name}.gms"), tolerance=gap, time_limit=120)
    assert result.status == "optimal"
