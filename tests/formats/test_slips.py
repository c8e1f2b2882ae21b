"""A file that may not say what was meant is refused, or read with a warning."""

import pytest
import sympy as sp

pytestmark = pytest.mark.filterwarnings("error::pycslme.InputWarning")
lp_and_pip = pytest.mark.parametrize("suffix", [".lp", ".pip"])
x, y = sp.symbols("x y")


def model(body):
    """`body` starts on line 5."""
    return f"Minimize\n x + y\nSubject To\n c: x + y >= -4\n{body}\nEnd\n"


def mps(bounds):
    """`bounds` start on line 7."""
    return f"ROWS\n N cost\nCOLUMNS\n x cost 1\n y_1 cost 1\nBOUNDS\n{bounds}\nENDATA\n"


def poema(file="", objective="", constraint="", polynomial="", block=""):
    """The arguments stand on the lines 1 to 5."""
    return (
        '{@ "nvar": 1,\n'
        '"objective": {@ "set": "inf", "polynomial": {"terms": [[1, [2]]]}},\n'
        '"constraints": [{@ "set": ">=0",\n'
        '"polynomial": {@ "terms": [[1, [1]]]}}],\n'
        '"blocks": [{@ "variables": [1], "constraints": [1], "objective": {"terms": [[1, [2]]]}}]}'
    ).replace("@", "%s") % (file, objective, constraint, polynomial, block)


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("bounds_colon.lp", 5, "remove the colon"),
        ("comma_bound.lp", 6, "the comma in 'x,y'"),
        ("subject_to.json", 1, "in subject_to: this key is unknown"),
        ("extra_keys.json", 1, "in sense: this key is unknown"),
    ],
)
def test_a_file_that_would_lose_part_of_its_model_is_refused(refused, faults, name, line, cause):
    refused((faults / name).suffix, (faults / name).read_text(), line, cause)


@pytest.mark.parametrize(("suffix", "line"), [(".lp", 6), (".mps", 10)])
def test_a_bound_in_another_case_is_read_as_scip_does_with_a_warning(
    doubted, faults, scip, suffix, line
):
    file = faults / f"case_bound{suffix}"
    problem = doubted(suffix, file.read_text(), line, "differs from 'x' only in case")
    solver = scip(file)
    assert {s.name for s in problem.variables} == {v.name for v in solver.getVars()}


@lp_and_pip
@pytest.mark.parametrize(
    ("text", "line"),
    [
        (model("BOUND :  \\ limits\n\n -x <= 3"), 5),
        (model("Bounds:\n x free"), 5),
        (model("Bounds:\n -3 <= x <= 1"), 5),
        (model("Generals:\n x"), 5),
        (model("Binary: x y"), 5),
        (model("Bounds\n x <= 1\nIntegers:\n x"), 7),
        (model("Binary\n x\nBounds:\n y >= -1"), 7),
        (model("").replace("End", "End:"), 6),
        (model("").replace("Minimize", "Maximize:"), 1),
        (model("").replace("To", "To:"), 3),
        (model("").replace("Subject To", "s.t.:"), 3),
    ],
)
def test_a_colon_after_any_keyword_is_named(refused, suffix, text, line):
    refused(suffix, text, line, "colon")


@lp_and_pip
@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("Bounds\n x,y >= -1", 6, "the comma in 'x,y'"),
        ("Bounds\n x, y free", 6, "starts a list"),
        ("Bounds\n -1 <= x, y <= 1", 6, "starts a list"),
        (" d: x,y >= 1", 5, "the comma in 'x,y'"),
        (" d: x + y, >= 1", 5, "the comma in 'y,'"),
        ("Generals\n x,y", 6, "no comma"),
        ("Binary\n x, y", 6, "no comma"),
        ("Binary\n X", 6, "spelling and case"),
    ],
)
def test_a_list_with_commas_is_refused(refused, suffix, body, line, cause):
    refused(suffix, model(body), line, cause)


@lp_and_pip
@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("Bounds: x >= -3", 5, "is a label"),
        ("Bounds:\n x + y <= 3", 5, "is a label"),
        ("Bouds:\n x >= -3", 5, "is a label"),
        (" d: a,1 + a,2 >= 1", 5, "the comma in 'a,1'"),
        (" d: x + y; >= 1", 5, "the semicolon in 'y;'"),
        ("Bounds\n X <= 1\n Y <= 1\nGenerals\n X", 6, "(and so for 1 more)"),
        (" d: z(1) >= 1\nBounds\n z_1 free", 7, "differs from 'z(1)'"),
        ("End\nBounds\n x free\n\\", 6, "nothing after End"),
    ],
)
def test_what_may_be_a_slip_is_read_with_a_warning(doubted, suffix, body, line, cause):
    assert doubted(suffix, model(body).replace("\\\n", "\\"), line, cause).objective == x + y


def test_a_misspelt_keyword_that_pip_takes_as_a_factor_is_doubted(doubted):
    doubted(".pip", model("Bouds\n x >= -3"), 5, "write Bounds for a section")


@lp_and_pip
@pytest.mark.parametrize(
    "body",
    [
        " bound: x + y <= 3\n max: x <= 2",
        " c_u_bound_:\n x <= 2",
        " d: X + z[1,2] + z(1,_2) >= 0\nBounds\n X free\n unused free\n z[12] <= 1",
    ],
)
def test_ordinary_labels_and_names_raise_no_doubt(read, suffix, body):
    assert read(suffix, model(body).replace("Minimize", "Minimize\nmin:")).objective == x + y


def test_an_lp_file_without_end_is_read_as_scip_does_with_a_warning(doubted, read, scip, tmp_path):
    problem = doubted(".lp", model("Bounds\n x free").removesuffix("End\n"), 6, "may be cut short")
    solver = scip(tmp_path / "model.lp")
    solver.optimize()
    assert solver.getObjVal() == pytest.approx(-4)
    assert problem == read(".lp", model("Bounds\n x free"))


@pytest.mark.parametrize("bound", [" BV b X", " UI b Y_1 3", " UP b y1 3", " FR b x,z"])
def test_an_mps_bound_on_a_near_miss_is_doubted(doubted, bound):
    assert len(doubted(".mps", mps(bound), 7, bound.split()[2]).variables) == 3


def test_an_mps_bound_on_a_list_is_refused(refused):
    refused(".mps", mps(" UP b x,y_1 3"), 7, "the comma in 'x,y_1'")


def test_an_mps_column_with_only_quadratic_terms_raises_no_doubt(read):
    assert read(".mps", mps(" FR b X\nQUADOBJ\n X X 2")).objective.has(sp.Symbol("X") ** 2)


PLACES = list(enumerate(["file", "objective", "constraint", "polynomial", "block"], 1))


@pytest.mark.parametrize(("line", "place"), PLACES)
def test_an_unknown_key_at_any_depth_is_refused_or_doubted(read, refused, doubted, line, place):
    for key in '"bounds": [1, 2]', '"Sense": "max"', '"g": [{"terms": [[1]]}]', '"constant": 3':
        refused(".json", poema(**{place: f"{key},"}), line, "its data would be lost")
    plain = read(".json", poema())
    assert doubted(".json", poema(**{place: '"radius": 2,'}), line, "in ") == plain
    harmless = (
        '"name": "a", "_comment": "b", "metadata": {"bounds": 1}, "lb": null, "sense": "min",'
    )
    assert read(".json", poema(**{place: harmless})) == plain


def test_the_keys_of_the_poema_database_raise_no_doubt(read):
    keys = '"type": "polynomial", "author": "A", "doc": "d", "uuid": "1", "version": "0.0.1",'
    assert read(".json", poema(keys)).objective == sp.Symbol("x1") ** 2


def test_one_warning_names_every_unknown_key(doubted):
    doubted(".json", poema('"radius": 2,', '"weight": 3,', '"weight": 4,'), 1, "like 'weight':")
