import pytest
import sympy as sp

import pycslme

x, y = sp.symbols("x y")
INTEGER = " m 'MARKER' 'INTORG'\n x cost 1 r 1\n m 'MARKER' 'INTEND'"


def model(rest="", kind="L", columns=" x cost 1 r 1", sense="MAX"):
    """With one line of `columns`, `rest` starts on line 10."""
    head = f"NAME m\nOBJSENSE {sense}\nROWS\n N cost\n {kind} r\nCOLUMNS\n{columns}\n"
    return f"{head}RHS\n rhs r 7.5\n{rest}\nENDATA\n"


@pytest.mark.parametrize(
    ("kind", "width", "ends"),
    [
        ("L", 2, [5.5, 7.5]),
        ("L", -2, [5.5, 7.5]),
        ("G", -2, [7.5, 9.5]),
        ("E", 2, [7.5, 9.5]),
        ("E", -2, [5.5, 7.5]),
        ("E", 0, [7.5, 7.5]),
    ],
)
def test_a_range_extends_its_row_as_the_format_says(scip_agrees, tmp_path, kind, width, ends):
    for sense, end in zip(["MIN", "MAX"], ends, strict=True):
        (tmp_path / "m.mps").write_text(model(f"RANGES\n range r {width}", kind, sense=sense))
        assert scip_agrees(tmp_path / "m.mps") == pytest.approx(end)


@pytest.mark.parametrize(
    ("columns", "bounds", "maximum"),
    [
        (INTEGER, "", 1),
        (INTEGER, " LO b x 0", 7),
        (INTEGER, " MI b x", 7),
        (INTEGER, " PL b x", 7),
        (INTEGER, " UP b x 4.5", 4),
        (" x cost 1 r 1", " LI b x 2", 7),
        (" x cost 1 r 1", " UI b x 10E20", 7),
        (" x cost 1 r 1", " BV b x 1", 1),
        (" x cost 1 r 1", " MI b x", 7.5),
        (" x cost 1 r 1", " UP b x -2\n MI b x", -2),
        (" x cost 1 r 1", " FX b x -3", -3),
        (" x cost 1 r 1", " UP x 3", 3),
        (" x cost -1 r -1", " FR b x", 7.5),
    ],
)
def test_bounds_and_markers_are_those_of_scip(scip_agrees, tmp_path, columns, bounds, maximum):
    (tmp_path / "m.mps").write_text(model(f"BOUNDS\n{bounds}", columns=columns))
    assert scip_agrees(tmp_path / "m.mps") == pytest.approx(maximum)


@pytest.mark.parametrize(
    ("rest", "objective", "row"),
    [
        ("QUADOBJ\n x x 4\n y x 3", 2 * x**2 + 3 * x * y, 0),
        ("QMATRIX\n x x 4\n y x 3\n x y 3", 2 * x**2 + 3 * x * y, 0),
        ("QCMATRIX r\n x x 4\n y x 3\n x y 3", 0, 4 * x**2 + 6 * x * y),
        # As MOSEK reads them.
        ("QSECTION cost\n x x 4\n y x 3", 2 * x**2 + 3 * x * y, 0),
        ("QSECTION\n x x 4 y 3", 2 * x**2 + 3 * x * y, 0),
        ("QSECTION r\n x x 4\n y x 3\nQSECTION cost\n y y 2", y**2, 2 * x**2 + 3 * x * y),
    ],
)
def test_every_matrix_but_qcmatrix_is_halved(read, rest, objective, row):
    problem = read(".mps", model(rest, columns=" x cost 1 r 1\n y r 0"))
    assert problem.objective == x + objective
    assert problem.inequalities[0] == sp.Rational(15, 2) - x - row


def test_a_qsection_makes_a_parabola_of_a_line(faults):
    result = pycslme.solve(pycslme.read(faults / "qsection.mps"))  # x² − 2x
    assert (result.status, result.value) == ("optimal", pytest.approx(-1))


def test_free_rows_and_user_cuts_constrain_nothing_and_lazy_rows_do(read):
    rows = "ROWS\n N other\n N cost\nUSERCUTS\n L cut\nLAZYCONS\n L lazy"
    columns = "COLUMNS\n x other 5 cost 2 $ a remark\n x cut 1 lazy 1"
    problem = read(".mps", f"OBJNAME cost\n{rows}\n{columns}\nRHS\n cost 1D1 lazy 3\nENDATA")
    assert (problem.objective, problem.inequalities) == (2 * x - 10, (3 - x, x))


def test_names_in_the_fixed_format_may_have_spaces(read):
    lines = [
        *("NAME", "ROWS", " N  my cost", " G  row 1", "COLUMNS"),
        "    x 1       my cost   2              row 1     4",
        *("RHS", "              row 1     8", "ENDATA"),
    ]
    problem, first = read(".mps", "\n".join(lines)), sp.Symbol("x 1")
    assert (problem.objective, problem.inequalities) == (2 * first, (4 * first - 8, first))


@pytest.mark.parametrize(
    ("rest", "line", "cause"),
    [
        ("BOUNDS\n UP b x -2", 11, "-inf for CPLEX and 0 for SCIP"),
        ("BOUNDS\n UP b x 5\n FR b x", 12, "upper bound of x conflicts"),
        ("BOUNDS\n BV b x\n UP b x 4", 12, "conflicts"),
        ("BOUNDS\n UP b x 5\n LO c x 1", 12, "a second vector"),
        ("BOUNDS\n UP b x", 11, "expected a number, found 'x'"),
        ("BOUNDS\n LO b x 1e30", 11, "infinite"),
        ("BOUNDS\n SC b x 5", 11, "semicontinuous"),
        ("BOUNDS\n XX b x 5", 11, "a kind of bound"),
        (" rhs r 1", 10, "a second value"),
        (" rhs s 1", 10, "'s' is not in ROWS"),
        (" rhs cost 1,5", 10, "expected a number"),
        ("COLUMNS\n x r 2", 11, "a second entry"),
        ("COLUMNS\n y r 2\n x r 0", 12, "not together"),
        ("ROWS\n G r", 11, "declared twice"),
        ("ROWS\n N second 1 1 0 0", 11, "several objectives"),
        ("BOUNDS\n FR b y\nQUADOBJ\n x y 1\n y x 1", 14, "only one triangle"),
        ("BOUNDS\n FR b y\nQMATRIX\n x y 1", 13, "not symmetric"),
        ("QUADOBJ\n x z 1", 11, "z is not in COLUMNS"),
        ("QCMATRIX cost\n x x 1", 10, "names the objective"),
        ("SOS\n S1 set", 11, "SOS is not supported"),
        ("INDICATORS\n IF r x 1", 11, "INDICATORS is not supported"),
        ("BOUNDS\n FR b y\nQCMATRIX r\n x y 1", 13, "QCMATRIX is not symmetric"),
        ("BOUNDS\n FR b y\nQCMATRIX r\n x y 1\n y x 3", 13, "QCMATRIX is not symmetric"),
        ("BOUNDS\n FR b y\nQSECTION r\n x y 1\n y x 1", 14, "only one triangle"),
        ("QCMATRIX r\n x x 1\n x x 1", 12, "a second entry"),
        ("QCMATRIX r\n x x 1\nQSECTION r", 12, "a second matrix for r"),
        ("QUADOBJ\n x x 1\nQSECTION cost", 12, "a second matrix for the objective"),
        ("QSECTION s\n x x 1", 10, "'s' is not in ROWS"),
        ("BOUNDS:\n FR b x", 10, "not a section that can be read"),
        ("ENDATA\nNAME m\nQUADOBJ\n x x 1", 12, "follows ENDATA"),
        ("RHS r 1", 10, "indent the line"),
    ],
)
def test_what_solvers_read_differently_or_cannot_be_taken_is_refused(refused, rest, line, cause):
    refused(".mps", model(rest), line, cause)


def test_a_maximum_that_only_a_comment_asks_for_is_refused(refused):
    refused(".mps", model().replace("OBJSENSE MAX", "*SENSE:Maximize"), 2, "add the line OBJSENSE")
