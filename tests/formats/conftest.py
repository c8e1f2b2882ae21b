from pathlib import Path

import pytest

import pycslme


@pytest.fixture(scope="session")
def samples():
    """The text of one model in each format, by suffix."""
    files = (Path(__file__).parent / "samples").iterdir()
    return {file.suffix: file.read_text(encoding="utf-8") for file in files}


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file with the given suffix."""

    def read(suffix, content):
        file = tmp_path / f"model{suffix}"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pycslme.read(file)

    return read


@pytest.fixture(scope="session")
def written():
    """The folder of files that other programs wrote."""
    return Path(__file__).parent / "written"


@pytest.fixture
def scip():
    """SCIP's model of a file."""
    pyscipopt = pytest.importorskip("pyscipopt")

    def load(file):
        solver = pyscipopt.Model()
        solver.hideOutput()
        solver.readProblem(str(file))
        return solver

    return load


@pytest.fixture
def scip_agrees(scip, tmp_path):
    """Check that SCIP has one answer for a file and for our reading of it, and return that."""

    def answer(file):
        solver = scip(file)
        solver.optimize()
        return solver.getObjVal() if solver.getStatus() == "optimal" else solver.getStatus()

    def agrees(file):
        pycslme.write(pycslme.read(file), tmp_path / "our reading.pip")
        theirs = answer(file)
        assert answer(tmp_path / "our reading.pip") == pytest.approx(theirs, rel=1e-4, abs=1e-4)
        return theirs

    return agrees


@pytest.fixture
def refused(read):
    """Check that reading fails, and names the file, the line and the cause."""

    def refused(suffix, content, line, cause):
        with pytest.raises(pycslme.InputError) as error:
            read(suffix, content)
        assert f"model{suffix}, line {line}: " in str(error.value)
        assert cause in str(error.value).partition(f"line {line}: ")[2]

    return refused


@pytest.fixture(scope="session")
def faults():
    """The folder of small files that are easy to misread."""
    return Path(__file__).parent / "faults"


@pytest.fixture
def doubted(read):
    """Check that reading gives one warning, with the file, the line and the cause."""

    def doubted(suffix, content, line, cause):
        with pytest.warns(pycslme.InputWarning) as caught:
            problem = read(suffix, content)
        (warning,) = caught
        assert cause in str(warning.message).partition(f"model{suffix}, line {line}: ")[2]
        assert warning.filename == __file__  # where `read` was called
        return problem

    return doubted
