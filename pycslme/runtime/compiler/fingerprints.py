"""A digest of all that goes into a kernel, so that code compiled from anything else is not run.

It covers the bytecode of the kernel and of each routine, intrinsic and function that it reaches,
the constants that they read, and the source of this package.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pycslme.runtime.compiler.routines import Intrinsic, Routine, codes_in, globals_of, names_in

_PLAIN = (int, float, complex, str, bytes, np.dtype, type(None))

# Their versions stand for their contents.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def fingerprint(routine: Routine) -> str:
    """Raises OSError if a source that it needs cannot be read."""
    parts = [sys.version, np.__version__, _own_source(), *_parts(routine.function, [], [])]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _parts(value: Any, names: list[str], seen: list[object]) -> Iterator[str]:
    """`names` are those by which the function at hand may reach into a module."""
    if isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} items {getattr(value, '_fields', '')}"
        for item in value:
            yield from _parts(item, names, seen)
    elif isinstance(value, dict):
        yield from _parts(list(value.items()), names, seen)
    elif isinstance(value, set | frozenset):
        yield from _parts(sorted(value, key=repr), names, seen)
    elif isinstance(value, Intrinsic):
        yield from _parts((value.definition, value.needs), names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        for name in () if _is_library(value.__name__) else names:
            yield from _parts(vars(value).get(name), [n for n in names if n != name], seen)
    elif _is_library(module := getattr(value, "__module__", None) or type(value).__module__):
        yield f"{module} {getattr(value, '__name__', None) or value}"
    elif isinstance(value, FunctionType):
        yield from _function_parts(value, seen)
    elif hasattr(value, "__wrapped__"):
        yield from _parts(value.__wrapped__, names, seen)
    else:
        yield f"{getattr(value, '__name__', type(value).__name__)} {_source(module)}"


def _function_parts(function: FunctionType, seen: list[object]) -> Iterator[str]:
    if function in seen:
        yield f"function {seen.index(function)}"
        return
    seen.append(function)
    contents: list[object] = [function.__defaults__, globals_of(function)]
    contents += [cell.cell_contents for cell in function.__closure__ or ()]
    for code in codes_in(function.__code__):
        yield repr((code.co_code, code.co_argcount, code.co_names, code.co_varnames))
        contents += [item for item in code.co_consts if not isinstance(item, CodeType)]
    yield from _parts(contents, names_in(function), seen)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _own_source() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    if not sources:
        raise OSError("the package is installed without its source")
    return hashlib.sha256(b"".join(sources)).hexdigest()


@cache
def _source(module: str) -> str:
    if (path := getattr(sys.modules.get(module), "__file__", None)) is None:
        raise OSError(f"{module} has no file")
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
