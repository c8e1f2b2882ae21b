import math
import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# No test may download Julia, in this process or in one that it starts.
os.environ["PYTHON_JULIAPKG_OFFLINE"] = "yes"

# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout, which users do not have."""
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("needs reference data that is no part of this repository")
    return folder


@pytest.fixture
def without_circuits(monkeypatch):
    """The inequality of the means settles the classical hard forms before any relaxation does."""
    monkeypatch.setattr("pycslme.solver.bounders.sonc.Sonc.cost", lambda *_: math.inf)


@pytest.fixture
def no_julia(monkeypatch, tmp_path):
    """A machine with no Julia selected, installed or running."""
    for name in list(os.environ):
        if name.startswith(("PYCSLME_JULIA", "PYCSLME_MOSEK", "PYTHON_JULIACALL_", "MOSEK")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("JULIA_DEPOT_PATH", str(tmp_path / "depot"))
    monkeypatch.setattr("pycslme.backends.tssos.session._sessions", {})


@pytest.fixture(params=["current", "paper"])
def live_rule(request):
    """Each rule for which a real Julia project is selected."""
    variable = f"PYCSLME_JULIA_PROJECT_{request.param.upper()}"
    if not os.environ.get(variable):
        pytest.skip(f"needs real TSSOS: set PYCSLME_JULIA and {variable} (see CONTRIBUTING.md)")
    return request.param
