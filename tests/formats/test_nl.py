import shutil
import struct

import pytest
import sympy as sp

import pycslme

x, y = sp.symbols("v0 v1")


def header(letter="g", rows=0, objectives=1, defined=0, order=0):
    lines = [f"{letter}3 1 1 0", f"2 {rows} {objectives}", "0 1", "0 0", "0 2 0", f"0 0 {order} 1"]
    return "\n".join([*lines, "0 0 0 0 0", "0 0", "0 0", f"0 0 {defined} 0 0", ""])


def model(objective, before="", bounds="3;3", **counts):
    """Semicolons part the lines. The first after the header is line 11."""
    return header(**counts) + f"{before}O0 0;{objective};b;{bounds};".replace(";", "\n")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("o1;v0;o1;v1;n2", x - y + 2),
        ("o54;3;o16;v0;o2;v0;v1;s7", -x + x * y + 7),
        ("o5;o0;v0;l1;n2.0", x**2 + 2 * x + 1),
        ("o3;v1;n0.3", 10 * y / 3),
        ("o2;o44;n0;v0", x),
        ("o76;v0;n3", x**3),
        ("o77;o1;v0;v1", x**2 - 2 * x * y + y**2),
        ("o2;o78;n2;n3;v0", 8 * x),
    ],
)
def test_an_expression_stands_in_prefix_order(read, written, meant):
    assert read(".nl", model(written)).objective == meant


@pytest.mark.parametrize(
    ("written", "minimum"),
    [
        ("o0;v0;o3;n4;v0", 4),
        ("o1;v0;o2;n3;o39;v0", -2.25),
        ("o0;o5;v0;n-1;o5;v1;n1.5", 1 / 8 + 1),
        ("o16;o5;v0;n0.3333333333333333", -2),
        ("o15;o1;o0;v0;v1;n12", 1),
        ("o12;3;v0;v1;o1;n7;v0", 3.5),
        ("o16;o11;2;v0;v1", -3),
        ("o6;v0;v1", 0),
    ],
)
def test_quotients_roots_and_extrema_have_their_minima_on_a_box(read, written, minimum):
    result = pycslme.solve(read(".nl", model(written, bounds="0 1 8;0 1 3")), tolerance=1e-4)
    assert (result.status, result.value) == ("optimal", pytest.approx(minimum, abs=1e-3))


def test_the_powers_that_scip_writes_are_read(faults):
    result = pycslme.solve(pycslme.read(faults / "powers_by_scip.nl"))
    # x = −2 is its bound, and y = −2 then gives x² + y³ ≤ 1.
    assert (result.status, result.value) == ("optimal", pytest.approx(-2))


def test_a_file_of_scips_that_is_cut_short_is_refused(refused, faults):
    text = (faults / "powers_by_scip.nl").read_text()
    refused(".nl", text.partition("G0")[0], 24, "lacks the linear terms")


def test_a_file_of_scips_with_no_linear_term_cannot_be_told_from_a_cut_one(doubted, faults):
    text = (faults / "powers_by_scip.nl").read_text().partition("G0")[0]
    problem = doubted(".nl", text.replace(" 2 1\t# nonzeros", " 2 0\t#"), 24, "that it is whole")
    assert problem.inequalities[0] == 1 - x**2 - y**3


def test_scips_linear_and_nonlinear_rows_keep_their_optimum(scip, scip_agrees, tmp_path):
    rows = "c: x^2 + 3 x + y^3 + 2 z <= 6\n d: x + z >= 1"
    (tmp_path / "m.pip").write_text(f"Maximize\n y\nst\n {rows}\nEnd\n")
    scip(tmp_path / "m.pip").writeProblem(str(tmp_path / "m.nl"), verbose=False)
    # z = 1 is the cheapest way to x + z ≥ 1, and leaves y³ ≤ 4.
    assert scip_agrees(tmp_path / "m.nl") == pytest.approx(4 ** (1 / 3), abs=1e-4)


def test_a_constant_to_the_power_of_a_variable_is_refused(refused):
    refused(".nl", model("o78;n2;v0"), 12, "a variable in its exponent")


def test_defined_variables_may_use_each_other_and_an_unused_one_restricts_nothing(read):
    defined = "V3 1 0;0 2;n1;V4 0 0;o39;v1;V2 1 0;3 -1;o2;v3;v1;"
    problem = read(".nl", model("v2", defined, defined=3))
    assert problem == read(".nl", model("o2;o0;o2;n2;v0;n1;o1;v1;n1"))


@pytest.mark.parametrize("first", ["C0;o3;v0;o39;n2;", "V2 0 0;o3;v0;n1.4142135623730951;C0;v2;"])
def test_a_quotient_by_a_rounded_number_is_rounded(read, first):
    rows = f"{first}C1;o5;v0;n2;r;4 1;4 2;"
    problem = read(".nl", model("v0", rows, rows=2, defined=1))
    assert pycslme.solve(problem).value == pytest.approx(2**0.5)


def test_a_deep_expression_is_read_without_recursion(read):
    assert read(".nl", model("o0;" * 20000 + "v0;" * 20000 + "v1")).objective == 20000 * x + y


def test_a_short_file_cannot_ask_for_a_huge_expansion(read):
    squares = "".join(f"V{k} 0 0;o2;v{k - 1};v{k - 1};" for k in range(2, 60))
    with pytest.raises(pycslme.InputError, match=r"line \d+: .*limit"):
        read(".nl", model("v59", squares, defined=58))


def test_the_binary_form_is_the_same_problem_as_the_text(written):
    text, binary = pycslme.read(written / "pyomo.nl"), pycslme.read(written / "asl.nl")
    assert (binary.program, binary.sense, binary.start) == (text.program, "max", text.start)


@pytest.mark.parametrize(("order", "sign"), [(1, "<"), (2, ">")])
def test_a_binary_file_has_the_byte_order_of_its_header(read, order, sign):
    body = struct.pack(f"{sign}ciicicicicd", b"O", 0, 1, b"o", 0, b"o", 2, b"v", 1, b"n", 0.1)
    body += struct.pack(f"{sign}ch3cd", b"s", 10, b"b", b"3", b"1", 2.5)
    problem = read(".nl", header("b", order=order).encode() + body)
    assert (problem.objective, problem.inequalities) == (y / 10 + 10, (sp.Rational(5, 2) - y,))
    with pytest.raises(pycslme.InputError, match=r"model.nl, byte \d+: the file ends too soon"):
        read(".nl", header("b", order=order).encode() + body[:-1])


def test_names_and_the_start_come_from_the_files(written):
    problem = pycslme.read(written / "pyomo.nl")
    start = dict(zip(map(str, problem.variables), problem.start, strict=True))
    assert start == {"x[0]": 0.5, "x[1]": 0.5} | dict.fromkeys("nkbfu", 0)
    assert {problem.variables[v].name for v in problem.program.integers} == {"n", "k"}


def test_a_refusal_names_the_row(refused, tmp_path):
    (tmp_path / "model.row").write_text("balance[3]\ncost\n")
    text = model("v0", "C0;o0;v0;o43;v1;r;1 0;", rows=1)
    refused(".nl", text, 14, "in 'balance[3]', log of a variable")


@pytest.mark.parametrize(("names", "cause"), [("a\n", "another model"), ("a\n" * 7, "twice")])
def test_names_that_do_not_fit_are_refused(written, tmp_path, names, cause):
    shutil.copy(written / "pyomo.nl", tmp_path)
    (tmp_path / "pyomo.col").write_text(names)
    with pytest.raises(pycslme.InputError, match=f"pyomo.col .*{cause}"):
        pycslme.read(tmp_path / "pyomo.nl")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (model("o0;v0;o44;v1"), 14, "exp of a variable"),
        (model("o41;v1"), 12, "sin of a variable"),
        (model("o5;v0;v1"), 12, "exponent"),
        (model("o3;v0;n0"), 12, "division by zero"),
        (model("o13;v1"), 12, "floor is not supported"),
        (model("o35;v0;v0;v1"), 12, "if-then-else is not supported"),
        (model("v2"), 12, "no variable 2"),
        (model("v2", "V2 0 0;v2;", defined=1), 12, "no variable 2"),
        (model("nnan"), 12, "a coefficient is nan"),
        (model("n1,5"), 12, "expected a number"),
        (model("v0 v1"), 12, "expected the end of the line"),
        (model("v0", bounds="3;2 inf"), 15, "cannot hold"),
        (model("v0", "S0 1 sosno;0 1;"), 11, "SOS constraints"),
        (model("v0", "F0 1 -1 gamma;"), 11, "imported function 'gamma'"),
        (model("v0", "L0;"), 11, "logical constraints"),
        (model("v0", "C0;n0;r;5 1 1;", rows=1), 14, "complementarity"),
        (model("v0", "O0 1;v1;"), 13, "repeated"),
        (model("v0", "O1 1;v1;", objectives=2), 2, "2 objectives"),
        (model("v0", "C0;n0;", rows=1), 17, "lacks the sides"),
        (model("v0").replace("0 0 0 0 0", "1 0 0 0 0", 1), 7, "do not fit"),
        (
            model("o2;v0;v1").replace("0 2 0", "0 1 0").replace("0 0 0 0 0", "0 0 0 0 1", 1),
            17,
            "miscounts",
        ),
        ("var x;", 1, "starts with g or b"),
    ],
    ids=lambda value: "" if "\n" in str(value) else value,
)
def test_what_cannot_be_taken_is_refused_at_its_line(refused, text, line, cause):
    refused(".nl", text, line, cause)
