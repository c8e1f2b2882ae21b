import csv
import random

import pytest
import sympy as sp

import pycslme

x, y = sp.symbols("x y")


def model(body):
    """`body` starts on line 3."""
    return f"Minimize\n obj: x y\n{body}\nEnd\n"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2x^2y", 2 * x**2 * y),
        ("2 x ^ 2 y - x*y*x + 3", x**2 * y + 3),
        ("- - x + -2 * y", x - 2 * y),
        ("2e1 x + .5y + 1. + x^0", 20 * x + y / 2 + 2),
        ("x\n y \\ + x\n + y^2.0", x * y + y**2),
    ],
)
def test_a_term_is_a_coefficient_and_powers(read, written, meant):
    assert read(".pip", f"MAX {written} end").objective == meant


def test_names_keep_their_case_and_the_order_of_first_appearance(read):
    problem = read(".pip", "min b + B s.t. a#1 + x[1,2] >= 0 bounds c free end")
    assert [s.name for s in problem.variables] == ["b", "B", "a#1", "x[1,2]", "c"]


@pytest.mark.parametrize(
    ("body", "inequalities", "equalities"),
    [
        ("", [x, y], []),
        ("Bounds\n x <= -1", [x, -1 - x, y], []),
        ("Bounds\n x FREE\n -Inf <= y <= 2", [2 - y], []),
        ("Bounds\n x >= -1e20\n y <= 1e+30", [y], []),
        ("Bounds\n 2 >= x >= -1\n 3 <= y", [x + 1, 2 - x, y - 3], []),
        ("Bounds\n x <= 2\n x >= 1\n y = 3", [x - 1, 2 - x], [y - 3]),
        ("Binaries\n x", [y], [x**2 - x]),
        ("Bounds\n x <= 1\nGenerals\n x", [y], [x**2 - x]),
        ("Such That\n x + 1 =< 3\n y > 1\n x == 4", [2 - x, y - 1, x, y], [x - 4]),
        ("st\n end: x <= inf\n bounds: y - x >= -2", [y - x + 2, x, y], []),
    ],
)
def test_bounds_and_relations_are_those_of_the_format(read, body, inequalities, equalities):
    problem = read(".pip", model(body))
    assert (list(problem.inequalities), list(problem.equalities)) == (inequalities, equalities)


def test_prose_above_the_objective_is_skipped_as_scip_does(read):
    assert read(".pip", "A small model\n\n" + model("")) == read(".pip", model(""))


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("st\n c: log(x) <= 1", 4, "no brackets and no functions"),
        ("st\n c: x^0.5 <= 1", 4, "whole nonnegative exponent"),
        ("st\n c: x^-1 <= 1", 4, "whole nonnegative exponent"),
        ("st\n c: x^1e18 <= 1", 4, "limit of 1000"),
        ("st\n c: x/2 <= 1", 4, "found '/'"),
        ("st\n c: 1,5 x <= 1", 4, "found ','"),
        ("st\n c: x 2 <= 1", 4, "found '2'"),
        ("st\n c: nan x <= 1", 4, "found 'nan'"),
        ("st\n c: x <= y", 4, "variables belong on the left"),
        ("st\n c: x <= 2 y\n x >= 1", 4, "only a number may stand on the right"),
        ("st\n c: x + y\n d: x >= 1", 5, "found 'd'"),
        ("st\n c: x >= inf", 4, "infinite"),
        (" # a remark", 3, "a comment starts with a backslash"),
        (" c: x <= 1", 3, "Subject to"),
        ("Bounds\n 1 <= x >= 2", 4, "do not fit"),
        (
            "Bounds\n x <= 5\n x free",
            5,
            "upper bound inf of x conflicts with its earlier upper bound 5",
        ),
        (
            "Bounds\n x free\n x >= 0",
            5,
            "lower bound 0 of x conflicts with its earlier lower bound -inf",
        ),
        ("Bounds\n x >= -1\n x = 0", 5, "conflicts"),
        ("st\n c: (x + y)^2 <= 1", 4, "found '('"),
        ("st\n c: x(y + 1) <= 1", 4, "no brackets"),
        ("st\n c: x(y-1) <= 1", 4, "no brackets"),
        ("st\n c: x² <= 1", 4, "write a power with ^"),
        (" + 2 end\nst\n x >= 1", 4, "nothing after End"),
        ("Binary\n z", 4, "z stands nowhere above"),
        ("Maximize\n x", 3, "a second objective"),
        ("End\nBounds\n x free", 4, "nothing after End"),
    ],
)
def test_what_cannot_be_taken_is_refused_at_its_line(refused, body, line, cause):
    refused(".pip", model(body), line, cause)


@pytest.mark.filterwarnings("ignore:.*nothing after End")
def test_names_and_text_after_end_are_read_as_scip_reads_them(read, scip, scip_agrees, tmp_path):
    text = "Max\n x(1) + x{1} x' + x(a,b)\nst\n x(1) + x{1} + x' + 2 x(a,b) <= 6\nEnd\nx' <= 1"
    names = [s.name for s in read(".pip", text).variables]
    assert names == ["x(1)", "x{1}", "x'", "x(a,b)"]
    solver = scip(tmp_path / "model.pip")
    assert set(names) <= {v.name for v in solver.getVars()}
    assert scip_agrees(tmp_path / "model.pip") == pytest.approx(9, abs=1e-4)


@pytest.mark.parametrize(
    ("body", "maximum"),
    [
        ("General\n x", 7),
        ("Bounds\n x <= 5.5\nGeneral\n x", 5),
        ("Bounds\n x <= 3\n x <= 5", 5),
        ("Bounds\n x free\n x <= -2", -2),
        ("Bounds\n x <= 5\nBinary\n x", 1),
    ],
)
def test_integers_and_repeated_bounds_are_those_of_scip(scip_agrees, tmp_path, body, maximum):
    (tmp_path / "m.pip").write_text(f"Maximize\n x\nst\n 2 x <= 15\n{body}\nEnd\n")
    assert scip_agrees(tmp_path / "m.pip") == pytest.approx(maximum)


def test_a_file_cut_short_is_refused(refused):
    refused(".pip", "Minimize\n x\nSubject to\n x >= 1\n", 4, "found the end of the file")


def test_a_number_that_scip_would_take_as_infinite_is_not_written(tmp_path):
    with pytest.raises(pycslme.InputError, match="infinite"):
        pycslme.write(pycslme.Problem(x, [x**2 <= 10**20]), tmp_path / "huge.pip")


def optimum(solver):
    solver.optimize()
    assert solver.getStatus() == "optimal"
    return solver.getObjVal()


end, inf, alpha = sp.symbols("end inf α")


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (pycslme.Problem(x + y + 5, [x**2 + y**2 <= 2]), 3),
        (pycslme.Problem(x * y / 3 - 1, [x**2 + y**2 <= 2], sense="max"), -2 / 3),
        (pycslme.Problem((x + y) ** 2 - 3 * x, [sp.Eq(x**2, x), y >= -0.5, y <= 4]), -2.75),
        (pycslme.Problem(end + inf + alpha, [end**2 <= 1, inf >= -2, alpha**2 <= 9]), -6),
    ],
)
def test_scip_finds_the_known_optimum_in_our_file(scip, tmp_path, problem, expected):
    pycslme.write(problem, tmp_path / "model.pip")
    assert optimum(scip(tmp_path / "model.pip")) == pytest.approx(expected, abs=1e-4)


def test_scip_finds_the_published_minima_in_our_files(scip, shared, tmp_path):
    with (shared / "globallib" / "optima.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if int(row["variables"]) <= 6]
    for row in random.Random(0).sample(rows, 12):
        pycslme.write(pycslme.read(shared / "globallib" / f"{row['name']}.gms"), tmp_path / "m.pip")
        expected = pytest.approx(float(row["minimum"]), rel=1e-4, abs=1e-4)
        assert optimum(scip(tmp_path / "m.pip")) == expected, row["name"]


@pytest.mark.parametrize("suffix", [".pip", ".gms"])
def test_a_model_that_scip_writes_keeps_its_optimum(scip, samples, tmp_path, suffix):
    (tmp_path / "sample.pip").write_text(samples[".pip"], encoding="utf-8")
    original = scip(tmp_path / "sample.pip")
    original.writeProblem(str(tmp_path / f"theirs{suffix}"), verbose=False)
    pycslme.write(pycslme.read(tmp_path / f"theirs{suffix}"), tmp_path / "ours.pip")
    assert optimum(scip(tmp_path / "ours.pip")) == pytest.approx(optimum(original), rel=1e-6)
