import subprocess
import sys

import pytest

import pycslme

SOLVERS = ("matplotlib", "networkx", "numba", "scipy.optimize", "scipy.linalg")


@pytest.mark.parametrize(
    ("program", "heavy"),
    [
        ("import pycslme; pycslme.Problem, pycslme.read, pycslme.verify", SOLVERS),
        ("from pycslme.cli import main; main(['--help'])", ("numpy", "sympy")),
    ],
)
def test_nothing_heavy_is_loaded_before_it_is_needed(request, program, heavy):
    check = f"import sys; {program}; assert not set({heavy}) & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=request.config.rootpath, check=True)


def test_every_public_name_is_listed_and_can_be_had():
    assert all(getattr(pycslme, name) for name in pycslme.__all__)
    assert set(pycslme.__all__) <= set(dir(pycslme)) and not hasattr(pycslme, "slove")


def test_a_value_prints_in_a_process_that_has_only_unpickled_it(request):
    program = "import pickle; print(pickle.load(open('tests/data/version-1/result.pickle', 'rb')))"
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=request.config.rootpath)
    assert b"optimal" in shown
