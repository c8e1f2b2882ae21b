"""A digest of all that goes into a kernel, so that code compiled from anything else is not run.

Numba's cache notices a change to the kernel's own file only. The digest covers the bytecode of the
kernel and of each kernel, intrinsic and function that it reaches, and the constants that they read.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (int, float, complex, str, bytes, np.dtype, type(None))

# Their versions stand for their contents.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def fingerprint(function: Callable[..., Any], options: dict[str, Any]) -> str:
    """Raises OSError if a source that it needs cannot be read."""
    parts = [sys.version, np.__version__, *_parts((function, options), [], [])]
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
    elif isinstance(value, ModuleType):
        yield value.__name__
        for name in () if _is_library(value.__name__) else names:
            yield from _parts(vars(value).get(name), [n for n in names if n != name], seen)
    elif _is_library(module := getattr(value, "__module__", None) or type(value).__module__):
        yield f"{module} {getattr(value, '__name__', None) or value}"
    elif hasattr(value, "__wrapped__"):  # a kernel or an intrinsic
        yield from _parts(value.__wrapped__, names, seen)
    elif isinstance(value, FunctionType):
        yield from _function_parts(value, seen)
    else:
        yield f"{getattr(value, '__name__', type(value).__name__)} {_source(module)}"


def _function_parts(function: FunctionType, seen: list[object]) -> Iterator[str]:
    if function in seen:
        yield f"function {seen.index(function)}"
        return
    seen.append(function)
    codes, scope = list(_codes_in(function.__code__)), function.__globals__
    names = sorted({name for code in codes for name in code.co_names})
    contents: list[object] = [function.__defaults__, {n: scope[n] for n in names if n in scope}]
    contents += [cell.cell_contents for cell in function.__closure__ or ()]
    for code in codes:
        yield repr((code.co_code, code.co_argcount, code.co_names, code.co_varnames))
        contents += [item for item in code.co_consts if not isinstance(item, CodeType)]
    yield from _parts(contents, names, seen)


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _source(module: str) -> str:
    if (path := getattr(sys.modules.get(module), "__file__", None)) is None:
        raise OSError(f"{module} has no file")
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
