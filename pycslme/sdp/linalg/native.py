"""Pointers, and SciPy's BLAS and LAPACK, for use inside kernels.

The routines are linked by name, so the kernels that call them can be cached. Each takes
Fortran's arguments, with numbers by value and matrices (column by column) as pointers.
"""

from __future__ import annotations

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

# Fortran's option letters.
PLAIN, TRANSPOSED, LOWER, RIGHT, VECTORS = map(ord, "NTLRV")
NO_VECTORS = GENERAL_DIAGONAL = ord("N")


def _address(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return value


def _at(_: Any, array: Any, offset: Any) -> Any:
    """A pointer to array[offset]. Loops over pointers vectorise: no index can be negative."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(_address(context, builder, array, values[0]), [values[1]])

    return types.CPointer(array.dtype)(array, types.intp), generate


def _routine(library: str, name: str) -> Any:
    """A LAPACK routine returns its last argument, `info`, which the caller leaves out."""
    symbol = f"pycslme_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    byte_pointer = ir.IntType(8).as_pointer()

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        arguments = cgutils.unpack_tuple(builder, values[0])
        for kind, value in zip(signature.args[0], arguments, strict=True):
            if isinstance(kind, types.Integer):
                # Little-endian, so the same word serves as a letter and as either width of int.
                value = context.cast(builder, value, kind, types.int64)
            if isinstance(kind, types.Number):
                value = cgutils.alloca_once_value(builder, value)
            pointers.append(builder.bitcast(_address(context, builder, kind, value), byte_pointer))
        info = cgutils.alloca_once_value(builder, ir.IntType(64)(0))
        if library == "lapack":
            pointers.append(builder.bitcast(info, byte_pointer))
        shape = ir.FunctionType(ir.VoidType(), [byte_pointer] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), pointers)
        return builder.load(info)

    def call(_: Any, *arguments: Any) -> Any:
        kinds = types.StarArgTuple.from_types([types.unliteral(kind) for kind in arguments])
        return types.int64(kinds), generate

    return intrinsic(call)


at: Any = intrinsic(_at)
gemm = _routine("blas", "dgemm")
syrk = _routine("blas", "dsyrk")
trsm = _routine("blas", "dtrsm")
potrf = _routine("lapack", "dpotrf")
syevd = _routine("lapack", "dsyevd")
