"""The checker is exact and stands alone, and its specification's example is a proof."""

import ast
import re
import sys
from pathlib import Path

import pytest
import sympy as sp

import pycslme.proof
from pycslme import verify

SOURCES = sorted(Path(pycslme.proof.__file__).parent.glob("*.py"))
PAGE = Path(__file__).resolve().parents[2] / "docs" / "proofs.md"
EXACT_IN_FLINT = {"fmpq", "fmpq_poly", "fmpz", "fmpz_mat"}


def nodes_of(source):
    return list(ast.walk(ast.parse(source.read_text(encoding="utf-8"))))


def imports_of(source):
    for node in nodes_of(source):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_the_checker_imports_only_exact_flint_the_standard_library_and_the_errors(source):
    for name in imports_of(source):
        assert (
            name.split(".")[0] in sys.stdlib_module_names
            or name.removeprefix("flint.") in EXACT_IN_FLINT
            or name.startswith(("pycslme.proof.", "pycslme.errors."))
        ), name


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_the_checker_writes_no_float(source):
    for node in nodes_of(source):
        assert not (isinstance(node, ast.Constant) and isinstance(node.value, float | complex))
        assert not (isinstance(node, ast.Name) and node.id in ("float", "complex"))
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "math":
            assert node.attr == "prod"
    assert not [name for name in imports_of(source) if name.startswith(("math.", "cmath"))]


def test_the_example_of_the_specification_shows_that_the_minimum_is_minus_1(tmp_path):
    (example,) = re.findall(r"```json\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "example.json").write_text(example)
    x = sp.Symbol("x")
    checked = verify(tmp_path / "example.json", pycslme.Problem(x**2 - 2 * x))
    assert (checked.lower, checked.upper, checked.assumptions) == (-1, -1, ())
