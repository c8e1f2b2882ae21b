"""The cache of kernels, as one process after another finds it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

MODULE = """
from parts import FACTOR, negated, triple
from pycslme.runtime.kernels import kernel

@kernel
def scaled(x):
    return FACTOR * negated(triple(x))

print(scaled(triple(7)))
"""
PARTS = """
from numba.extending import intrinsic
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

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the cache's place is not in HOME")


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
    """What the module writes on stderr."""
    output, errors = start(folder, **settings).communicate()
    assert output.split() == [answer], errors
    return errors


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_read_only_install_compiles_once_with_one_notice(folder):
    (folder / "__pycache__").touch()  # a file in a folder's place makes it unwritable
    assert run(folder).count("compiling") == 1
    assert run(folder) == ""


def test_kernels_run_with_no_writable_folder_and_say_how_to_keep_them(folder):
    (folder / "__pycache__").touch()
    (folder / "home").touch()
    assert "NUMBA_CACHE_DIR" in run(folder)


def test_a_change_to_a_constant_a_callee_or_an_intrinsic_in_another_file_is_seen(folder):
    run(folder)
    for old, new, answer in [
        ("FACTOR = 2", "FACTOR = 1", "-63"),
        ("3 * x", "2 * x", "-28"),
        ('"neg"', '"not_"', "-29"),
    ]:
        edit(folder / "parts.py", old, new)
        run(folder, answer)


def test_processes_that_start_at_once_leave_kernels_that_the_next_one_loads(folder):
    settings = {"NUMBA_CACHE_DIR": str(folder / "chosen")}
    for process in [start(folder, **settings) for _ in range(3)]:
        assert process.communicate()[0].startswith(ANSWER)
    assert len(list(folder.glob("chosen/*/*.nbi"))) == 2
    assert run(folder, **settings) == ""


@pytest.mark.parametrize(("suffix", "length"), [("nbi", 0), ("nbc", 200)])
def test_kernels_run_with_a_cache_that_is_cut_short_and_say_what_to_do(folder, suffix, length):
    run(folder)
    for file in folder.glob(f"__pycache__/*.{suffix}"):
        file.write_bytes(file.read_bytes()[:length])
    assert "NUMBA_CACHE_DIR" in run(folder)


def test_the_clock_of_time_limits_stands_still_while_a_kernel_is_compiled(folder):
    watch = "CLOCK.now() == (time.sleep(0.02), CLOCK.now())[1] or os._exit(1)"
    edit(folder / "parts.py", "        return getattr", f"        {watch}\n        return getattr")
    imports = "import os, time\nfrom pycslme.runtime.deadline import CLOCK\n"
    edit(folder / "parts.py", "FACTOR =", f"{imports}FACTOR =")
    run(folder)


def test_the_clock_stands_still_while_the_embedded_backend_imports_numba(request):
    program = """
import sys, time
from pycslme.runtime.deadline import CLOCK

def watch(event, arguments):
    if event == "import" and arguments[0] == "numba":
        print(CLOCK.now() == (time.sleep(0.02), CLOCK.now())[1])

sys.addaudithook(watch)
import pycslme.backends.embedded
"""
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=request.config.rootpath)
    assert shown.split() == [b"True"]
