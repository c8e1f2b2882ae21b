"""The proof of one problem as it grows. A step enters only once the checker has accepted it.

There is one exception. Checking a long step that was computed with the checker's own arithmetic
would only repeat that, so it may be postponed to the check of the finished proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.derivation.facts import Fact, Multiple, Squares, Step
from pycslme.errors import InvalidProof
from pycslme.proof.reasons import add_step
from pycslme.proof.scope import Fact as CheckedFact
from pycslme.proof.scope import Scope
from pycslme.runtime.deadline import CLOCK

# JSON's readers hold whole numbers exactly only this far.
_SAFE_INTEGER = 2**53
# Python prints numbers of up to this many bits sooner than FLINT does.
_SHORT_BITS = 1000
# A step is long if its fact has this many terms. Writing and checking it take about this many times
# as long as computing it did.
_LONG_STEP, _CHECKING_FACTOR = 2000, 2.0


class Ledger:
    """Only one whose finished proof will be checked in full `may_postpone`."""

    def __init__(self, scope: Scope, *, may_postpone: bool = False) -> None:
        self.scope, self.may_postpone = scope, may_postpone
        self._ids: dict[Step, int] = {}
        self._seconds: dict[Step, float] = {}
        self._written: dict[Step, dict[str, Any]] = {}
        self._next = len(scope.constraints)

    def admit(self, facts: Iterable[Fact]) -> None:
        """Check all that `facts` rest on and is new. Raises `InvalidProof` at a false step."""
        for step in _in_order(facts, self._ids):
            number, self._next = self._next, self._next + step.count
            self._seconds[step] = self._postponed(step, number) or self._checked(step, number)
            self._ids[step] = number

    def _checked(self, step: Step, number: int) -> float:
        """The seconds that checking it took."""
        written = self._in_format(step, number)
        account, started = dict(vars(self.scope.work)), CLOCK.now()
        try:
            add_step(self.scope, written)
        except InvalidProof:  # it will be in no proof, so it must not use up the others' work
            vars(self.scope.work).update(account)
            raise
        self._written[step] = written
        return CLOCK.now() - started

    def _postponed(self, step: Step, number: int) -> float | None:
        """The seconds that checking it will take, if it is taken on trust until then."""
        p = step.fields.get("polynomial")
        if not (self.may_postpone and step.seconds and isinstance(p, Polynomial)):
            return None
        if len(p.terms) < _LONG_STEP:
            return None
        cited = {self.scope.facts[self.number(fact)].hypotheses for fact in step.premises}
        self.scope.facts[number] = CheckedFact(p.terms, False, frozenset().union(*cited))
        return _CHECKING_FACTOR * step.seconds

    def _in_format(self, step: Step, number: int) -> dict[str, Any]:
        fields = {key: self.encoded(value) for key, value in step.fields.items()}
        return {"id": number, "reason": step.reason} | fields

    def number(self, fact: Fact) -> int:
        """Of a fact that was admitted."""
        return fact.place if fact.step is None else fact.place + self._ids[fact.step]

    def rests_on(self, fact: Fact, hypothesis: Fact) -> bool:
        hypotheses = self.scope.facts[self.number(fact)].hypotheses
        return hypothesis.step in self._ids and self.number(hypothesis) in hypotheses

    def steps(self, facts: Iterable[Fact]) -> list[dict[str, Any]]:
        """The steps that these admitted facts need, and no others."""
        needed = sorted(_in_order(facts, {}), key=self._ids.__getitem__)
        return [self._written.get(s) or self._in_format(s, self._ids[s]) for s in needed]

    def seconds(self, facts: Iterable[Fact]) -> float:
        """What checking those steps takes."""
        return sum(self._seconds[step] for step in _in_order(facts, {}))

    def encoded(self, value: object) -> Any:
        match value:
            case Fact():
                return self.number(value)
            case int():
                return value
            case Multiple():
                return {"facts": self.encoded(value.facts), "multiplier": encoded(value.multiplier)}
            case Squares():
                term = {"facts": self.encoded(value.facts), "weight": encoded(value.weight)}
                squares = [[list(map(list, basis)), rows] for basis, rows in value.factors]
                return term | {"squares": squares} if squares else term
            case list() | tuple():
                return [self.encoded(item) for item in value]
        return encoded(value)


def checker_facts(program: Program) -> list[CheckedFact]:
    """Its constraints as the checker holds them, with no second copy of their terms."""
    return [CheckedFact(c.polynomial.terms, c.equality) for c in program.constraints]


def encoded(value: object) -> Any:
    """Numbers and polynomials, and lists of them, as the format writes them."""
    if isinstance(value, fmpq):
        return _numeral(value)
    if isinstance(value, Polynomial):
        return [[_numeral(c), list(monomial)] for monomial, c in value.terms.items()]
    return [encoded(item) for item in value] if isinstance(value, list | tuple) else value


def _numeral(number: fmpq) -> int | str:
    if number.height_bits() > _SHORT_BITS:
        return str(number)
    p, q = int(number.p), int(number.q)
    return f"{p}/{q}" if q > 1 else p if abs(p) < _SAFE_INTEGER else str(p)


def _in_order(facts: Iterable[Fact], known: dict[Step, Any]) -> Iterator[Step]:
    """Each step after its premises. Chains of propagation are too long for recursion."""
    seen: set[Step] = set()
    stack: list[tuple[Step | None, Iterator[Fact]]] = [(None, iter(facts))]
    while stack:
        for fact in stack[-1][1]:
            if fact.step is not None and fact.step not in seen and fact.step not in known:
                seen.add(fact.step)
                stack.append((fact.step, iter(fact.step.premises)))
                break
        else:
            if (step := stack.pop()[0]) is not None:
                yield step
