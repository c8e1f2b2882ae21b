"""Where an array keeps its fields. NumPy's C interface fixes this, in versions 1 and 2 alike."""

from __future__ import annotations

import ctypes
import sys

import numpy as np

_HEAD = ("head", ctypes.c_char * object.__basicsize__)


class DtypeFields(ctypes.Structure):
    _fields_ = (
        _HEAD,
        ("scalar", ctypes.c_void_p),
        ("kind", ctypes.c_char),
        ("letter", ctypes.c_char),
        ("byte_order", ctypes.c_char),
    )


class ArrayFields(ctypes.Structure):
    _fields_ = (
        _HEAD,
        ("data", ctypes.c_void_p),
        ("dimensions", ctypes.c_int),
        ("shape", ctypes.c_void_p),
        ("strides", ctypes.c_void_p),
        ("base", ctypes.c_void_p),
        ("dtype", ctypes.c_void_p),
        ("flags", ctypes.c_int),
    )


def layouts_hold() -> bool:
    """Whether a sample has them there. No pointer is followed until the plain fields agree."""
    if sys.implementation.name != "cpython":
        return False
    sample = np.empty((3, 5), np.uint16)[1:, ::2]
    array, dtype = ArrayFields.from_address(id(sample)), DtypeFields.from_address(id(sample.dtype))
    pair = ctypes.c_int64 * 2
    return (
        (array.data, array.dimensions, array.flags) == (sample.ctypes.data, 2, sample.flags.num)
        and (array.dtype, dtype.letter, dtype.byte_order) == (id(sample.dtype), b"H", b"=")
        and tuple(pair.from_address(array.shape)) == sample.shape
        and tuple(pair.from_address(array.strides)) == sample.strides
    )
