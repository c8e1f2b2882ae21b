"""The symbols that an object file needs, in the 64-bit little-endian ELF format."""

from __future__ import annotations

import struct

# Where the table of sections starts, and their number.
_HEADER = struct.Struct("<40xQ12xH")
# A section's kind, start and size, and the section that has its names.
_SECTION = struct.Struct("<4xI16xQQI20x")
# Where a symbol's name starts, and the section that defines it, or 0.
_SYMBOL = struct.Struct("<I2xH16x")
_SYMBOL_TABLE = 2


def undefined_symbols(code: bytes) -> list[str]:
    """The IR does not show them all: LLVM turns some instructions into calls."""
    if not code.startswith(b"\x7fELF\x02\x01"):
        raise NotImplementedError("the object file is of another format")
    first, count = _HEADER.unpack_from(code)
    sections = [_SECTION.unpack_from(code, first + k * _SECTION.size) for k in range(count)]
    _, start, size, names = next(section for section in sections if section[0] == _SYMBOL_TABLE)
    places = [
        sections[names][1] + name
        for name, section in _SYMBOL.iter_unpack(code[start : start + size])
        if name and not section
    ]
    return [code[place : code.index(0, place)].decode() for place in places]
