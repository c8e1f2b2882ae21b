"""Whatever `write` makes, `read` takes."""

import gzip
import os
import random

import pytest
import sympy as sp

import pycslme
from pycslme.core.polynomial import as_float

pytestmark = pytest.mark.filterwarnings("ignore::pycslme.InputWarning")

ROUNDS = int(os.environ.get("PYCSLME_FUZZ_ROUNDS", 60))
NAMES = [
    *("x", "X", "x_1", "x1", "x[1,2]", "x,X", "x;", "e1", "E", "1", "ν", "x²", "log(x)", "a b"),
    *("End", "bounds", "Bouds", "st", "subject", "to", "free", "inf", "nan", "objvar", "m", "sqr"),
    *("", " ", "a\tb", "a\nb", "a\xa0b", "\x1b", "\ud800", '"', "\\", "%x%", "$x", "_", "&", "#_"),
    "n" * 20_000,
]
ORDINARY = [1, -1, 2, -7, 0.1, sp.Rational(1, 3), sp.Rational(-22, 7), sp.sqrt(2), 2**53 + 1]
EXTREME = [
    *(10**19, 10**300, 1.7976931348623157e308, 5e-324, sp.Rational(1, 10**300)),
    *(
        sp.Rational(3**700 + 1, 3**700),
        sp.Rational(5**600, 7**500),
        sp.Rational(10**45 + 1, 10**45),
    ),
]


def awkward_problem(rng):
    names = rng.sample(NAMES, rng.randint(1, 5))
    symbols = [sp.Symbol(name, integer=rng.choice([None, None, True])) for name in names]
    numbers = rng.choice([ORDINARY, ORDINARY + EXTREME])

    def polynomial():
        terms = (sp.prod(rng.choices(symbols, k=rng.randint(0, 3))) for _ in range(3))
        return sum(rng.choice(numbers) * term for term in set(terms) if rng.random() < 0.8)

    def relations():
        s = rng.choice(symbols)
        sides = [polynomial(), polynomial(), s - rng.choice(numbers), s**2 - s, s**1000, 0, 1, -1]
        kinds = [sp.Ge, sp.Le, sp.Eq]
        chosen = rng.sample(sides, rng.randint(0, 3))
        return [rng.choice(kinds)(side, 0, evaluate=False) for side in chosen]

    common = {"sense": rng.choice(["min", "max"]), "name": rng.choice([None, *NAMES])}
    if rng.random() < 0.5:
        return pycslme.Problem(polynomial(), relations(), cliques=[symbols], **common)
    blocks = [pycslme.Block(symbols, polynomial(), relations()) for _ in range(rng.randint(1, 3))]
    return pycslme.Problem.from_blocks(blocks, **common)


@pytest.mark.parametrize("suffix", [".json", ".gms", ".pip", ".json.gz"])
def test_an_awkward_problem_is_read_back_unless_a_number_is_too_large(tmp_path, suffix):
    rng, file, copies = random.Random(suffix), tmp_path / f"copy{suffix}", 0
    for _ in range(ROUNDS):
        problem = awkward_problem(rng)
        try:
            pycslme.write(problem, file)
        except pycslme.InputError as error:
            assert "rescale the problem" in str(error) and "read back" not in str(error)
            continue
        copy, copies = pycslme.read(file), copies + 1
        assert (copy.sense, copy.program.integers) == (problem.sense, problem.program.integers)
        if suffix != ".gms":  # which gains an objective variable
            theirs, ours = copy.program.objective.terms, problem.program.objective.terms
            assert theirs.keys() == ours.keys()
            assert all(as_float(theirs[m]) == as_float(c) for m, c in ours.items())
    assert copies > ROUNDS / 2


def test_json_changes_only_a_name_that_cannot_be_printed_and_says_so(tmp_path):
    problem = pycslme.Problem(sp.Symbol("a\tb") + sp.Symbol("a b"))
    pycslme.write(problem, tmp_path / "names.json")
    assert {s.name for s in pycslme.read(tmp_path / "names.json").variables} == {"a_b", "a b"}
    assert "a_b stands for" in (tmp_path / "names.json").read_text()


def test_blocks_survive_whose_shares_add_up_to_a_fraction_too_long_to_write(tmp_path):
    x = sp.Symbol("x")
    shares = [sp.Rational(p**n + 1, p**n) for p, n in ((3, 400), (5, 300))]
    problem = pycslme.Problem.from_blocks([pycslme.Block([x], share * x) for share in shares])
    pycslme.write(problem, tmp_path / "blocks.json")
    copy = pycslme.read(tmp_path / "blocks.json")
    assert (copy.objective, len(copy.blocks)) == (2 * x, 2)


def test_a_problem_that_packs_like_a_bomb_is_packed_less_tightly(tmp_path):
    problem, file = pycslme.Problem(sp.Symbol("x"), name="a" * 2**21), tmp_path / "long.json.gz"
    pycslme.write(problem, file)
    assert pycslme.read(file).name == problem.name
    assert len(gzip.decompress(file.read_bytes())) > 100 * file.stat().st_size


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("pycslme.formats.storage.MAX_BYTES", "above the limit"),
        ("pycslme.formats.limits.MAX_VARIABLES", "read back"),
    ],
)
def test_a_problem_beyond_a_limit_of_reading_is_not_written(tmp_path, monkeypatch, limit, cause):
    monkeypatch.setattr(limit, 2)
    with pytest.raises(pycslme.InputError, match=cause):
        pycslme.write(pycslme.Problem(sum(sp.symbols("x:3"))), tmp_path / "large.gms")
    assert list(tmp_path.iterdir()) == []
