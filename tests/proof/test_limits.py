"""Each limit in docs/proofs.md refuses. Those that take gigabytes to reach are lowered first."""

import gzip
import json

import pytest

from pycslme import InvalidProof, verify

X = [[1, [0]]]
ARITHMETIC, MEMORY = "more arithmetic than the limit", "more memory than the limit"


def names(count):
    return [f"x{v}" for v in range(count)]


def linear(count):
    return [[1, [v]] for v in range(count)]


def identity(number, *terms, polynomial=()):
    return {"id": number, "reason": "identity", "polynomial": [*polynomial], "terms": [*terms]}


def power_of(fact, exponent):
    return {"facts": [fact] * exponent, "weight": 1}


def part(size, constraints):
    own = {"variables": list(range(size)), "objective": [], "constraints": constraints}
    return own | {"steps": [identity(len(constraints))], "bound": {"fact": len(constraints)}}


def refuses(proof, fault):
    with pytest.raises(InvalidProof, match=fault):
        verify(proof)


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "proof").write_bytes(data)
        return tmp_path / "proof"

    return save


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr("pycslme.proof.limits._ROOM_AT_FIRST", 1_000)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_may_have_the_limit_of_bytes_and_no_more(pack, proof_of, saved, monkeypatch):
    monkeypatch.setattr("pycslme.proof.reading.MAX_BYTES", 2**20)
    text = json.dumps(proof_of([X], link=0).document).encode()
    assert verify(saved(pack(text.ljust(2**20)))).lower == 0
    refuses(saved(pack(text.ljust(2**20 + 1))), "above the limit of 1 MiB")


def test_a_short_file_may_not_unpack_to_a_long_one(saved):
    refuses(saved(gzip.compress(b" " * 2**22)), "unpacks to over 100 times its size")


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (b"", "it is empty"),
        (b"\xff\xfe\xfd", "it is not JSON"),
        (gzip.compress(b"{}")[:-6], "compression is broken"),
        (b"[" * 200_000, "nested too deeply"),
        (b'{"link": 0, "link": 1}', "a key stands twice"),
        (b"[1.0]", "1.0 is not whole"),
        (b"[NaN]", "NaN is not whole"),
        (b"1" * 4_001, "over 4,000 digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_exact_json_is_refused(data, fault, saved):
    refuses(saved(data), fault)


@pytest.mark.parametrize(
    ("most", "beyond", "fault"),
    [
        ([10**4_000 - 1, []], [10**4_000, []], "over 4,000 digits"),
        (["1" * 10_000, []], ["1" * 10_001, []], "over 10,000 digits"),
        ([1, [0] * 2_000], [1, [0] * 2_001], "a degree passes the limit"),
    ],
    ids=["integer", "text", "degree"],
)
def test_a_term_may_reach_its_limit_and_go_no_further(most, beyond, fault, proof_of):
    assert verify(proof_of([X, [most]], link=0)).lower == 0
    refuses(proof_of([X, [beyond]], link=0), fault)


def test_a_step_has_a_number_up_to_a_billion(proof_of):
    assert verify(proof_of([X], steps=[identity(10**9)], link=0)).lower == 0
    refuses(proof_of(steps=[identity(10**9 + 1)]), "no small whole number")


def test_a_product_may_not_pass_the_limit_of_degree(proof_of):
    refuses(proof_of([[[1, [0] * 1_001]]], steps=[identity(1, power_of(0, 2))]), "a degree passes")


def test_a_substitution_may_not_pass_the_limit_of_degree(proof_of):
    curve = {"coordinates": [[[1, [0] * 1_001]]]}
    refuses(proof_of(objective=[[-1, [0, 0]]], point=curve), "a degree passes")


def test_a_count_of_means_is_limited(proof_of):
    step = {"id": 0, "reason": "means", "terms": [[2_001, 1, []]], "mean": [1, []]}
    refuses(proof_of(steps=[step]), "a count is not from 1 to 2,000")


def test_a_computed_number_is_limited(proof_of):
    # (2⁶⁰⁰)²⁰⁰⁰ has 1,200,001 bits.
    refuses(proof_of([[[1, [0] * 2_000]]], near=[2**600]), "past the limit of 1,048,576 bits")


@pytest.mark.parametrize(("size", "degree"), [(50, 1), (10, 200)])
def test_a_computed_polynomial_is_limited_by_terms_and_degree(size, degree, proof_of, monkeypatch):
    # The square has 1,275 short terms, or 55 that each count as 26.
    monkeypatch.setattr("pycslme.proof.polynomials.MAX_TERMS", 1_000)
    powers = [[1, [v] * degree] for v in range(size)]
    refuses(proof_of([powers], names(size), steps=[identity(1, power_of(0, 2))]), "1,000 terms")


def test_a_step_draws_on_a_reserve_that_runs_out(proof_of, monkeypatch):
    # The 8th power of 10 terms takes 194,480 products, and the step earns fewer than 100,000.
    proof = proof_of([linear(10)], names(10), steps=[identity(1, power_of(0, 8))])
    refuses(proof, "the remainder may be negative")
    monkeypatch.setattr("pycslme.proof.limits._RESERVE", 10_000)
    refuses(proof, ARITHMETIC)


@pytest.mark.parametrize(
    "fact", [linear(1_000), [[1, [0] * (2_000 - k)] for k in range(8)]], ids=["long", "high"]
)
def test_a_large_fact_may_not_be_cited_without_end(fact, proof_of):
    # Either fact counts as about 1,000 terms. Each citation is one item, which earns 100.
    cited = {"facts": [1] + [0] * 9_000, "weight": 1}
    refuses(proof_of([fact, []], names(1_000), steps=[identity(2, cited)]), ARITHMETIC)


def test_parts_may_not_copy_a_fact_without_end(proof_of, little_room):
    assert not verify(proof_of([linear(50)], names(50), parts=[part(50, [0] * 5)])).assumptions
    refuses(proof_of([linear(50)], names(50), parts=[part(50, [0] * 100)]), MEMORY)


def test_short_steps_may_not_add_facts_without_end(proof_of, little_room):
    steps = [{"id": 100 * k, "reason": "kkt", "weight": 1, "variable": 0} for k in range(20)]
    assert not verify(proof_of(names=names(100), steps=steps[:2])).assumptions
    refuses(proof_of(names=names(100), steps=steps), MEMORY)


def test_the_room_of_a_step_is_free_again_after_it(proof_of, little_room):
    # Each step takes 0 = p·p − p·p, with the equation p = x₀ + … + x₉.
    def square(number, count):
        pair = [{"facts": [1, 1], "multiplier": [[sign, []]]} for sign in (1, -1)]
        return identity(number, *pair * count)

    def proof(steps):
        built = proof_of([X, linear(10)], names(10), steps=steps, link=0)
        built.document["problem"]["constraints"][1][1] = True
        return built

    assert verify(proof([square(2 + k, 1) for k in range(50)])).lower == 0
    refuses(proof([square(2, 50)]), MEMORY)


def test_a_short_square_may_not_fill_the_memory(proof_of):
    square = [[[v] for v in range(3_000)], [[1] * 3_000]]
    step = identity(0, {"facts": [], "weight": 1, "squares": [square]})
    refuses(proof_of(names=names(3_000), steps=[step]), MEMORY)


def test_a_short_factor_may_not_fill_the_memory(proof_of, little_room):
    point = {"coordinates": [[]], "equations": [[]] * 200, "factor": [[[i, 1] for i in range(200)]]}
    refuses(proof_of(point=point), MEMORY)


def test_derivatives_may_not_fill_the_memory(proof_of, little_room):
    # One term has 400 derivatives, which each count as 26.
    point = {"coordinates": [[]], "centre": [0] * 400, "equations": [[[1, list(range(2, 402))]]]}
    refuses(proof_of(point=point), MEMORY)
