"""A proof is untrusted input: the limits on its size, and on the work that it may ask for."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from pycslme.errors import InvalidProof

MAX_BYTES = 200 * 2**20
MAX_COMPRESSION, FREELY_UNPACKED = 100, 2**20  # n bytes may unpack to 100·n and so many more
MAX_DIGITS = 4_000  # of a JSON integer
MAX_CHARACTERS = 10_000  # of a number that is written as text
MAX_BITS = 2**20  # of a number that is computed
MAX_DEGREE = 2_000
MAX_TERMS = 4_000_000  # short ones, of a polynomial that is computed
MAX_INDEX = 10**9  # of a variable, a fact or a step

# Work is counted in products of short terms. A step earns some for each item that it reads or
# cites, and draws on one reserve beyond that. So a short step cannot ask for a long expansion.
_EARNED_PER_ITEM = 1_000
_RESERVE = 3_000_000
# A long fact can be cited again and again, so all the steps together earn only by what is written.
_TOTAL_PER_ITEM = 100
_TOTAL_AT_FIRST = 5_000_000
# Memory is counted in short terms: those of all the facts, and those that the present step makes.
_ROOM_PER_ITEM = 4
_ROOM_AT_FIRST = 4_000_000
_NO_LIMIT = 2**200
_WORK_BETWEEN_PAUSES = 5_000
_TOO_MUCH = "it asks for more arithmetic than the limit for its length"
_TOO_LONG = f"a number grows past the limit of {MAX_BITS:,} bits"
SHORT_BITS = 512


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidProof(fault)


class Work:
    """The account of one proof. `pause` is called now and then, and may raise to stop the check."""

    def __init__(self, pause: Callable[[], None] = lambda: None) -> None:
        self._pause, self._since_pause = pause, 0
        self._earned, self._reserve, self._total = 0, _RESERVE, _NO_LIMIT
        self._room, self._held = _NO_LIMIT, 0

    @classmethod
    def of_finished_proof(cls) -> Work:
        """Totals are limited only here: a search checks more steps than its proof will keep."""
        work = cls()
        work._total, work._room = _TOTAL_AT_FIRST, _ROOM_AT_FIRST
        return work

    @classmethod
    def unlimited(cls, pause: Callable[[], None]) -> Work:
        """For those who write proofs, and borrow the checker's arithmetic."""
        work = cls(pause)
        work._reserve = _NO_LIMIT
        return work

    def begin_step(self) -> None:
        self._earned = self._held = 0

    def read(self, items: int) -> None:
        """Items of the proof's own text. Reading one costs one product."""
        self._total += (_TOTAL_PER_ITEM - 1) * items
        self._earned += (_EARNED_PER_ITEM - 1) * items
        self._room += _ROOM_PER_ITEM * items
        self._since_pause += items
        if self._since_pause > _WORK_BETWEEN_PAUSES:
            self.spend(0)

    def earn(self, items: int) -> None:
        """Terms that a step cites."""
        self._earned += _EARNED_PER_ITEM * items
        self.spend(items)

    def spend(self, products: int, bits: int = 0) -> None:
        """Pay for products of numbers of this length, before they are made."""
        if bits >= SHORT_BITS:
            require(bits <= MAX_BITS, _TOO_LONG)
            length = bits // SHORT_BITS
            products *= 1 + length + length * length // 32
        self._total -= products
        self._earned -= products
        if self._earned < 0 or self._total < 0:
            left, self._earned = self._reserve + self._earned, 0
            require(left >= 0 and self._total >= 0, _TOO_MUCH)
            self._reserve = left
        self._since_pause += products
        if self._since_pause > _WORK_BETWEEN_PAUSES:
            self._since_pause = 0
            self._pause()

    def hold(self, terms: int) -> None:
        """Take room for terms until the step ends."""
        self._held += terms
        require(self._held <= self._room, "it asks for more memory than the limit for its length")

    def keep(self, terms: int) -> None:
        """Take room for good."""
        self._room -= terms
        self.hold(0)

    def paid(self, number: fmpq) -> fmpq:
        """`number`, which one operation gave. Sums of fractions can grow too."""
        if (bits := number.height_bits()) >= SHORT_BITS:
            self.spend(1, bits)
        return number
