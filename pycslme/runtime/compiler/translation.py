"""Numba's part: a kernel and the routines that it calls, typed and written as LLVM's IR."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding
from numba import from_dtype, types
from numba.core import cgutils, codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from pycslme.runtime.compiler.machine import assemble
from pycslme.runtime.compiler.routines import Routine
from pycslme.runtime.compiler.signatures import Array, Signature
from pycslme.runtime.compiler.wrapper import wrapper


class _Library(codegen.JITCodeLibrary):
    """Keeps the IR that Numba's own library would optimise and assemble."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.modules: list[Any] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(_parsed(module))

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:  # which counts references
            self.callees.append(library)


def object_code(routine: Routine, signature: Signature) -> bytes:
    with global_compiler_lock:
        translated = _translated(routine, tuple(map(_numba_type, signature)))
        module = _parsed(wrapper(translated.target_context, translated.fndesc, signature))
        libraries = list(dict.fromkeys(_with_callees(translated.library)))
        # Numba's own functions come last, since each is linked only if it has been called for.
        for library in sorted(libraries, key=lambda library: not isinstance(library, _Library)):
            ours = isinstance(library, _Library)
            for part in library.modules if ours else [library._get_module_for_linking()]:
                module.link_in(part, preserve=True)
        return assemble(module)


@cache
def _translated(routine: Routine, kinds: tuple[Any, ...]) -> Any:
    function = routine.for_numba(_callable)
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.nrt = "numpy", False
    contexts = cpu_target.typing_context, cpu_target.target_context
    library = _Library(function.__name__)
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library=library)


@cache
def _callable(routine: Routine) -> Any:
    """An intrinsic that calls the routine."""

    def call(_: Any, *arguments: Any) -> Any:
        kinds = tuple(map(types.unliteral, arguments))
        callee = _translated(routine, kinds)

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            context.add_linking_libs([callee.library])
            passed = cgutils.unpack_tuple(builder, values[0])
            return context.call_internal(builder, callee.fndesc, callee.signature, passed)

        return callee.signature.return_type(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(call)


def _with_callees(library: Any) -> list[Any]:
    callees = dict.fromkeys(library.callees if isinstance(library, _Library) else ())
    return [library, *(inner for callee in callees for inner in _with_callees(callee))]


def _numba_type(kind: str | Array) -> Any:
    if isinstance(kind, str):
        return from_dtype(np.dtype(kind))
    entry = from_dtype(np.dtype(kind.letter))
    return types.Array(entry, kind.dimensions, kind.layout, readonly=not kind.writable)


def _parsed(module: Any) -> Any:
    return binding.parse_assembly(cgutils.normalize_ir_text(str(module)))
