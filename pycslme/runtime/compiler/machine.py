"""LLVM's part: from IR to object code for this processor, and from that to a function."""

from __future__ import annotations

import ctypes
import pickle
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding

from pycslme.runtime.compiler.elf import undefined_symbols

# The function that Python calls, and the two objects of Python's that it needs.
ENTRY, NONE, RAISE = "pycslme_entry", "pycslme_none", "pycslme_raise"

_OPTIMISATION = 3

_NUMBAS_OWN = ("numba", ".numba", "_numba", "NRT", "nrt")

# A thread may still be running an engine's code, so none is ever freed.
_engines: list[Any] = []


@cache
def target() -> tuple[str, str, str, str]:
    """LLVM's version, the system, the processor and its features."""
    features = binding.get_host_cpu_features().flatten()
    return llvmlite.__version__, binding.get_process_triple(), binding.get_host_cpu_name(), features


def assemble(module: Any) -> bytes:
    """Optimise a module, of which only `ENTRY` will be called."""
    machine = _machine()
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY:
            value.linkage = "internal"
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=_OPTIMISATION)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False  # as Numba has them
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    code = machine.emit_object(module)
    if helpers := [name for name in undefined_symbols(code) if name.startswith(_NUMBAS_OWN)]:
        raise NotImplementedError(f"only a process that has started Numba has {helpers}")
    return code


def load(code: bytes) -> Callable[[Any], Any]:
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
    binding.add_symbol(NONE, id(None))
    binding.add_symbol(RAISE, id(_raise))
    for name in undefined_symbols(code):
        if not binding.address_of_symbol(name):  # otherwise LLVM would end the process
            raise LookupError(f"the symbol {name} is not defined")
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(ENTRY)):
        raise LookupError(f"the code has no {ENTRY}")
    _engines.append((engine, _raise))
    return ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(address)


def _raise(pickled: bytes) -> None:
    kind, arguments, *_ = pickle.loads(pickled)
    raise kind(*arguments or ())


def _machine() -> Any:
    """A new one each time, since an engine takes its machine for its own."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    _, triple, processor, features = target()
    return binding.Target.from_triple(triple).create_target_machine(
        processor, features, _OPTIMISATION, reloc="static", codemodel="jitdefault", jit=True
    )
