"""The cache of kernels, as one process after another finds it."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

MODULE = """
import sys
from parts import FACTOR, negated, triple
from pycslme.runtime.kernels import kernel

@kernel
def scaled(x):
    return FACTOR * negated(triple(x))

print(scaled(triple(7)), "numba" in sys.modules)
"""
PARTS = """
from pycslme.runtime.intrinsics import intrinsic
from pycslme.runtime.kernels import kernel

FACTOR = 2

@kernel
def triple(x):
    return 3 * x

def unary(instruction):
    def generate(context, builder, signature, values):
        return getattr(builder, instruction)(values[0])

    return intrinsic(lambda _, x: (x(x), generate))

negated = unary("neg")
"""
ANSWER = "-126"

# Any setting of Numba's leaves the kernels to its dispatcher.
DISPATCHER = {"NUMBA_BOUNDSCHECK": "0"}

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the cache's place is not in HOME")
either_way = pytest.mark.parametrize("settings", [{}, DISPATCHER], ids=["default", "dispatcher"])
own_loader = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="Numba loads the kernels"
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "small.py").write_text(MODULE)
    (tmp_path / "parts.py").write_text(PARTS)
    return tmp_path


def start(folder, **settings):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | settings
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(folder / "home"))
    environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    command, pipe = [sys.executable, "-B", str(folder / "small.py")], subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdout=pipe, stderr=pipe, text=True)


def run(folder, answer=ANSWER, **settings):
    """What the module writes on stderr, and whether it has imported Numba."""
    output, errors = start(folder, **settings).communicate()
    assert output.split()[:1] == [answer], errors
    return errors, output.split()[1] == "True"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@either_way
def test_a_read_only_install_compiles_once_with_one_notice(folder, settings):
    (folder / "__pycache__").touch()  # a file in a folder's place makes it unwritable
    assert run(folder, **settings)[0].count("compiling") == 1
    assert run(folder, **settings)[0] == ""


@either_way
def test_kernels_run_with_no_writable_folder_and_say_how_to_keep_them(folder, settings):
    (folder / "__pycache__").touch()
    (folder / "home").touch()
    assert "NUMBA_CACHE_DIR" in run(folder, **settings)[0]


@either_way
def test_a_change_to_a_constant_a_callee_or_an_intrinsic_in_another_file_is_seen(folder, settings):
    run(folder, **settings)
    for old, new, answer in [
        ("FACTOR = 2", "FACTOR = 1", "-63"),
        ("3 * x", "2 * x", "-28"),
        ('"neg"', '"not_"', "-29"),
    ]:
        edit(folder / "parts.py", old, new)
        run(folder, answer, **settings)


@own_loader
def test_processes_that_start_at_once_leave_kernels_that_load_without_numba(folder):
    settings = {"NUMBA_CACHE_DIR": str(folder / "chosen")}
    for process in [start(folder, **settings) for _ in range(3)]:
        assert process.communicate()[0].startswith(ANSWER)
    assert [path.suffix for path in folder.glob("chosen/*/*")] == [".kernel"] * 2
    assert run(folder, **settings) == ("", False)


@own_loader
def test_damaged_or_exchanged_files_are_replaced(folder):
    run(folder)
    files = sorted(folder.glob("__pycache__/*.kernel"))
    first, second = (file.read_bytes() for file in files)
    flipped = second[:200] + bytes([second[200] ^ 1]) + second[201:]
    for contents in [(second, first), (first[:-1], flipped)]:
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content)
        assert "compiling" in run(folder)[0]
        assert [file.read_bytes() for file in files] == [first, second]


@own_loader
def test_a_numba_without_the_private_parts_compiles_once_in_its_own_way(folder):
    lack = "import sys, numba.core.codegen; del numba.core.codegen.JITCodeLibrary"
    edit(folder / "small.py", "import sys", lack)
    assert run(folder)[0].count("compiling") == 1
    assert list(folder.glob("__pycache__/*.nbi"))
    assert run(folder)[0] == ""


@own_loader
def test_a_kernel_that_needs_numbas_library_is_left_to_numba(folder):
    edit(folder / "small.py", "import sys", "import math, sys")
    edit(folder / "small.py", "FACTOR *", "round(math.gamma(x - 18.0)) *")
    run(folder)
    assert run(folder) == ("", True)


@either_way
def test_the_clock_of_time_limits_stands_still_while_a_kernel_is_compiled(folder, settings):
    watch = "CLOCK.now() == (time.sleep(0.02), CLOCK.now())[1] or os._exit(1)"
    edit(folder / "parts.py", "        return getattr", f"        {watch}\n        return getattr")
    imports = "import os, time\nfrom pycslme.runtime.deadline import CLOCK\n"
    edit(folder / "parts.py", "FACTOR =", f"{imports}FACTOR =")
    run(folder, **settings)
