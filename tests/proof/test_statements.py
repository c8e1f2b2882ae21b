"""A valid proof says no more than it shows, and passes only for its own problem."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import pytest
import sympy as sp
from flint import fmpq

from pycslme import InvalidProof, Problem, verify
from pycslme.proof.sentences import decimal

x, y = sp.symbols("x y")
X, X_LESS_1, CUBE = [[1, [0]]], [[1, [0]], [-1, []]], [[1, [0, 0, 0]]]
ATTAINED, KKT = "The optimum is attained.", "The KKT conditions hold at an optimal point."


def assume(number, polynomial):
    return {"id": number, "reason": "assume", "polynomial": polynomial}


def identity(number, polynomial, *terms):
    return {"id": number, "reason": "identity", "polynomial": polynomial, "terms": [*terms]}


def kkt(number):
    return {"id": number, "reason": "kkt", "weight": 1, "variable": 1}


@pytest.fixture
def with_one_part(proof_of):
    """Checks a proof in one variable. Its part has all the constraints, unless told."""

    def check(objective, constraints, steps, bound, name="x", /, **keys):
        count = len(constraints)
        part = {"variables": [0], "objective": objective, "constraints": list(range(count))}
        part |= {"steps": steps, "bound": bound} | keys
        top = {"steps": [identity(count, [])], "parts": [part], "link": count}
        return verify(proof_of(constraints, [name], objective, **top))

    return check


def test_a_bound_on_the_kkt_points_of_a_cubic_assumes_attainment(with_one_part):
    steps = [kkt(0), identity(1, CUBE, {"facts": [0], "multiplier": [["1/3", [0]]]})]
    checked = with_one_part(CUBE, [], steps, {"fact": 1})
    assert (checked.lower, checked.assumptions) == (0, (ATTAINED,))


def test_a_nonlinear_constraint_leaves_the_kkt_conditions_open(with_one_part):
    # For x with x² ≤ 0: x = x·(1 + 2λx) + 2·(−λx²).
    terms = [{"facts": [1], "multiplier": X}, {"facts": [2], "multiplier": [[2, []]]}]
    checked = with_one_part(X, [[[-1, [0, 0]]]], [kkt(1), identity(4, X, *terms)], {"fact": 4})
    assert checked.assumptions == (ATTAINED, KKT)


def test_a_box_under_a_cutoff_gives_no_more_than_the_cutoff(with_one_part):
    # x ≥ 0 is a box under x ≤ −3. The KKT conditions give λx − (λ − 1)·x = x ≥ 0.
    terms = [{"facts": [2], "multiplier": X}, {"facts": [3], "multiplier": [[1, []]]}]
    steps = [assume(1, [[-1, [0]], [-3, []]]), kkt(2), identity(5, X, *terms)]
    checked = with_one_part(X, [X], steps, {"fact": 5, "attainment": [0, 1]})
    assert (checked.lower, checked.assumptions) == (-3, ())


def test_a_box_on_a_multiplier_assumes_the_kkt_conditions(with_one_part):
    terms = [{"facts": [1], "multiplier": X}, {"facts": [2], "multiplier": [[1, []]]}]
    unused = {"facts": [4], "weight": 1, "squares": []}
    steps = [kkt(1), assume(4, [[-1, [1]], [2, []]]), identity(5, X, *terms, unused)]
    checked = with_one_part(X, [X], steps, {"fact": 5})
    side = "That same optimal point has λ[1] ≤ 2, where λ[1] is the multiplier of x ≥ 0."
    assert checked.assumptions == (ATTAINED, KKT, side)


def test_with_no_constraints_the_kkt_conditions_are_never_assumed(with_one_part):
    slope = {"id": 1, "reason": "definition", "variable": 1, "polynomial": [[2, [0]]]}
    square = {"facts": [], "weight": 1, "squares": [[[[0]], [[1]]]]}
    unused = [{"facts": [k], "multiplier": []} for k in (0, 1)]
    unused.append({"facts": [2], "weight": 1, "squares": []})
    steps = [kkt(0), slope, assume(2, [[1, [1]]]), identity(3, [[1, [0, 0]]], square, *unused)]
    checked = with_one_part([[1, [0, 0]]], [], steps, {"fact": 3})
    side = "That same optimal point has 0 ≤ ν[1], where ν[1] = 2*x."
    assert checked.assumptions == (ATTAINED, side)


def test_an_assumed_side_is_given_without_its_shift(with_one_part):
    steps = [
        assume(0, [[1, [0]], [2, []]]),
        identity(1, [[1, [0]], [2, []]], {"facts": [0], "weight": 1}),
    ]
    checked = with_one_part(X, [], steps, {"fact": 1}, shifts=[[0, 1000]])
    assert checked.assumptions[0].endswith("has 998 ≤ x.")


def test_an_assumed_side_is_rounded_inwards(with_one_part):
    checked = with_one_part(X, [], [assume(0, [[1, [0]], ["-1/3", []]])], {"fact": 0})
    assert checked.assumptions == ("An optimal point exists, and has 0.333334 ≤ x.",)


def test_a_part_that_drops_a_constraint_does_not_pass_for_the_problem(with_one_part):
    checked = with_one_part(X, [X], [assume(0, X_LESS_1)], {"fact": 0}, constraints=[])
    assert checked.assumptions == ("An optimal point of the proof's part 1 exists, and has 1 ≤ x.",)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("α[1,2]", "α[1,2]"),
        ("2", "'2'"),
        ("ν[1]", r"'\u03bd[1]'"),
        ("x\u3164y", r"'x\u3164y'"),
        ("x≤2", r"'x\u22642'"),
        ("x.\nNothing is assumed", r"'x.\nNothing is assumed'"),
        ("x" * 256, "(the problem's variable 0)"),
    ],
)
def test_a_name_cannot_pass_for_a_number_or_for_the_checkers_words(name, shown, with_one_part):
    checked = with_one_part(X, [], [assume(0, X_LESS_1)], {"fact": 0}, name)
    assert checked.assumptions == (f"An optimal point exists, and has 1 ≤ {shown}.",)


@pytest.mark.parametrize("qualification", [None, "yes", [0]])
def test_a_qualification_is_read_even_where_none_is_needed(qualification, with_one_part):
    with pytest.raises(InvalidProof, match=r"a list (of 0 )?was expected"):
        with_one_part(X, [X], [], {"fact": 0, "qualification": qualification})


def test_a_near_point_proves_nothing_and_names_its_violation(proof_of):
    checked = verify(proof_of([X], near=["-1/4"]))
    assert checked.upper is None and "violates the constraints by 0.25" in checked.assumptions[0]


def test_a_near_point_says_that_it_meets_only_the_widened_problem(proof_of):
    (sentence,) = verify(proof_of([X], widened=[[0, 5]], near=[-5])).assumptions
    assert sentence.startswith("A feasible point of the widened problem")


def test_parts_with_no_link_bound_nothing(proof_of):
    part = {"variables": [0], "objective": X, "constraints": [0], "steps": [], "bound": {"fact": 0}}
    assert verify(proof_of([X], parts=[part])).lower == -math.inf


@pytest.mark.parametrize(
    ("number", "below", "above"),
    [
        (fmpq(0), "0", "0"),
        (fmpq(-1, 3), "-0.333334", "-0.333333"),
        (fmpq(1, 8), "0.125", "0.125"),
        (1 + fmpq(1, 10**50), "1", "1.00001"),
        (-1 + fmpq(1, 10**50), "-1", "-0.999999"),
        (fmpq(10) ** 300_000 + 1, "1e+300000", "1.00001e+300000"),
    ],
    ids=range(6),
)
def test_a_printed_number_is_rounded_in_the_direction_asked(number, below, above):
    assert (decimal(number, ROUND_FLOOR), decimal(number, ROUND_CEILING)) == (below, above)


@pytest.fixture
def about_x_at_least_1(proof_of):
    return proof_of([X_LESS_1, [[1, [1]]]], ["x", "y"], link=0)


def test_order_factors_and_copies_do_not_make_another_problem(proof_of):
    proof = proof_of([[[3, [0]]], [[1, [1]], [-1, []]], [[1, [0]]]], ["y", "x"], [[1, [1]]], link=1)
    assert verify(proof, Problem(x, [2 * x >= 2, y >= 0])).lower == 1


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (Problem(x, [x >= 1]), "its variables have other names"),
        (Problem(y, [x >= 1, y >= 0]), "its objective differs"),
        (Problem(x - 1, [x >= 1, y >= 0]), "its objective differs"),
        (Problem(-x, [x >= 1, y >= 0], sense="max"), "its sense differs"),
        (Problem(x, [x <= 1, y >= 0]), "the problem lacks its constraint 0"),
        (Problem(x, [y >= 1, x >= 0]), "the problem lacks its constraint 0"),
        (Problem(x, [y >= 0]), "the problem lacks its constraint 0"),
        (Problem(x, [x >= 1, sp.Eq(y, 0)]), "the problem lacks its constraint 1"),
        (Problem(x, [x >= 1, y >= 0, x >= 2]), "it lacks the problem's constraint 2"),
    ],
)
def test_a_proof_is_refused_for_another_problem(problem, fault, about_x_at_least_1):
    with pytest.raises(InvalidProof, match=f"another problem: {fault}"):
        verify(about_x_at_least_1, problem)


def test_exact_data_may_not_be_widened(proof_of):
    with pytest.raises(InvalidProof, match="constraint 0, whose data are exact"):
        verify(proof_of([X_LESS_1], widened=[[0, f"1/{2**50}"]]), Problem(x, [x >= 1]))


def test_a_factor_on_a_constraint_does_not_hide_its_width(proof_of):
    third = "3333333333333333/10000000000000000"
    tiny = [["1/1000", [0]], [f"-{third}000", []]]
    checked = verify(proof_of([tiny], widened=[[0, "1/1000"]]), Problem(x, [x >= 1 / 3]))
    assert checked.widened == {0: Fraction(1)}
