"""GAMS as SparsePOP's and MINLPLib's users write it, with the values that the files state."""

import math
from pathlib import Path

import pytest
import sympy as sp

import pycslme

FOLDER = Path(__file__).parent / "faults"
VALUES = {
    "caret": -0.25,
    "no_solve": -0.25,
    "unset_type": -0.25,
    "rounded_shares": 0.21,
    "small_integer": 0.16,
}
x, y, objvar = sp.symbols("x y objvar")


def read(folder, text):
    (folder / "model.gms").write_text(f"Variables x, y, objvar; Equations e, f;\n{text}")
    return pycslme.read(folder / "model.gms")


@pytest.mark.parametrize("name", VALUES)
def test_a_file_gives_its_stated_value(name):
    problem = pycslme.read(FOLDER / f"{name}.gms")
    result = pycslme.solve(problem)
    assert (result.status, result.value) == ("optimal", pytest.approx(VALUES[name]))
    assert pycslme.verify(result.proof, problem).lower == pytest.approx(VALUES[name], abs=1e-6)


def test_a_sum_of_squares_keeps_its_bound_of_0():
    assert pycslme.solve(pycslme.read(FOLDER / "squares_lost.gms"), time_limit=1).bound >= 0


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("x/y/2 + div(y, x)", 4 / 9 / 2 + 9 / 4),
        ("sqrt(x) + y**1.5 + x^0.5 + rpower(y, -0.5)", 2 + 27 + 2 + 1 / 3),
        ("x**0.37 + power(x + y, -2) + (2*x)**(1/3)", 4**0.37 + 1 / 169 + 2),
        ("1/(3*sqr(x - y)) + x/(sqr(x - y) + 1)", 1 / 75 + 4 / 26),
        ("abs(x - y) + max(x, y, 1) - min(x, 2, y) + abs(-1/4)", 5 + 9 - 2 + 0.25),
    ],
)
def test_an_algebraic_expression_has_its_value(written, value, tmp_path):
    problem = read(tmp_path, f"e.. objvar =E= {written}; f.. x + y =G= 0;")
    assert float(problem.equalities[0].subs({x: 4, y: 9, objvar: 0})) == pytest.approx(-value)


def test_a_row_that_does_not_bind_does_not_confine_the_model(tmp_path):
    problem = read(tmp_path, "e.. objvar =E= x; f.. sqrt(x) =N= 0; x.lo = -1;")
    assert pycslme.solve(problem).value == -1


def test_a_relaxed_model_has_no_integers(tmp_path):
    text = "Integer Variable x; e.. objvar =E= x; f.. x =G= 0.5; Model m /all/; Solve m using "
    values = [
        pycslme.solve(read(tmp_path, f"{text}{kind} min objvar;")).value for kind in ("mip", "rmip")
    ]
    assert values == [1, 0.5]


@pytest.mark.parametrize("function", ["exp", "log", "sin"])
def test_what_is_not_algebraic_is_refused_by_name_and_line(function, tmp_path):
    with pytest.raises(pycslme.InputError, match=f"line 3: {function} of a variable"):
        read(tmp_path, f"e.. objvar =E= x;\nf.. {function}(x) =G= 0;")


@pytest.mark.parametrize(("name", "minimum"), [("line_twice", -1000), ("exact_fraction", 0)])
def test_a_models_constants_are_exact(name, minimum):
    result = pycslme.solve(pycslme.read(FOLDER / f"{name}.gms"))
    assert (result.status, result.value, result.rounding) == ("optimal", minimum, "")


@pytest.mark.parametrize(
    ("statements", "minimum"),
    [
        ("e.. sqr(x) =L= 2; x.lo = sqrt(2);", 2**0.5),
        ("Scalar a; a = pi/3; e.. 3*x =L= pi; x.lo = a;", math.pi / 3),
        ("e.. sqr(x) =L= 2**(2/3); x.lo = 2**(1/3);", 2 ** (1 / 3)),
        ("e.. x =G= 1e16*(1 - cos(1e-8));", 0.5),
        ("e.. x =G= sqr(y - 5000000.1) + 1;", 1),
        ("e.. x =G= sqr(u + y) + sqr(1e-8*y - 1) + 1;", 1),
        ("e.. 3*x =G= 1; x.up = 0.333333333333333;", 1 / 3),
        ("e.. sqr(0.333333333333333*x - 1) =L= 0;", 3),
    ],
)
def test_scalars_bounds_and_powers_are_read_as_they_were_meant(statements, minimum, tmp_path):
    (tmp_path / "m.gms").write_text(
        f"Variables u, x, y, z; Equations e, f; f.. z =E= x; {statements}\n"
        "Model m /all/; Solve m using NLP minimizing z;"
    )
    problem = pycslme.read(tmp_path / "m.gms")
    result = pycslme.solve(problem)
    assert (result.status, result.value) == ("optimal", pytest.approx(minimum, rel=1e-12))
    assert not pycslme.verify(result.proof, problem).widened
