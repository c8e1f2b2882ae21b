"""A proof is untrusted input: the limits on its size, and on the work that it may ask for."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from pycslme.errors import InvalidProof

MAX_BYTES = 200 * 2**20
MAX_DIGITS = 4_000  # of a JSON integer
MAX_CHARACTERS = 10_000  # of a number that is written as text
MAX_BITS = 2**20  # of a number that is computed
MAX_DEGREE = 2_000
MAX_INDEX = 10**9  # of a variable, a fact or a step

# Work is counted in products of short terms. A step earns some for each item that it reads or
# cites, and draws on one reserve beyond that. So a short proof cannot ask for a long expansion.
_EARNED_PER_ITEM = 1_000
_RESERVE = 3_000_000
_WORK_BETWEEN_PAUSES = 5_000
SHORT_BITS = 512


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidProof(fault)


class Work:
    """The account of one proof. `pause` is called now and then, and may raise to stop the check."""

    def __init__(self, pause: Callable[[], None] = lambda: None) -> None:
        self._pause, self._since_pause = pause, 0
        self._earned, self._reserve = 0, _RESERVE

    @classmethod
    def unlimited(cls, pause: Callable[[], None]) -> Work:
        """For those who write proofs, and borrow the checker's arithmetic."""
        work = cls(pause)
        work._reserve = 2**200
        return work

    def begin_step(self) -> None:
        self._earned = 0

    def earn(self, items: int) -> None:
        self._earned += _EARNED_PER_ITEM * items
        self.spend(items)

    def spend(self, products: int, bits: int = 0) -> None:
        """Pay for products of numbers of this length, before they are made."""
        if bits >= SHORT_BITS:
            require(bits <= MAX_BITS, f"a number grows past the limit of {MAX_BITS:,} bits")
            length = bits // SHORT_BITS
            products *= 1 + length + length * length // 32
        self._earned -= products
        if self._earned < 0:
            left, self._earned = self._reserve + self._earned, 0
            require(left >= 0, "it asks for more arithmetic than the limit for its length")
            self._reserve = left
        self._since_pause += products
        if self._since_pause > _WORK_BETWEEN_PAUSES:
            self._since_pause = 0
            self._pause()

    def paid(self, number: fmpq) -> fmpq:
        """`number`, which one operation gave. Sums of fractions can grow too."""
        if (bits := number.height_bits()) >= SHORT_BITS:
            self.spend(1, bits)
        return number
