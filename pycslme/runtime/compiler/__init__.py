"""From a kernel's Python to machine code that a later process loads without Numba.

    routine ─▶ translation (Numba) ─▶ LLVM's IR ─▶ machine ─▶ object code ─▶ store
                                                                   └─▶ machine ─▶ entry

Numba takes most of a second to start, and it optimises and assembles each function that a kernel
calls, then the kernel with them, then a wrapper. Here it only infers types and writes IR, which
LLVM optimises once. That needs parts of Numba that are not public, so wherever a step fails or is
not known to work, the kernel goes to `dispatchers.py`, which uses the public ones.
"""
