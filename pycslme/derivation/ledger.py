"""The proof of one problem as it grows. A step enters only once the checker has accepted it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, Multiple, Squares, Step
from pycslme.errors import InvalidProof
from pycslme.proof.reasons import add_step
from pycslme.proof.scope import Scope
from pycslme.runtime.deadline import CLOCK

# JSON's readers hold whole numbers exactly only this far.
_SAFE_INTEGER = 2**53


class Ledger:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._written: dict[Step, dict[str, Any]] = {}
        self._seconds: dict[Step, float] = {}
        self._next = len(scope.constraints)

    def admit(self, facts: Iterable[Fact]) -> None:
        """Check all that `facts` rest on and is new. Raises `InvalidProof` at a false step."""
        for step in _in_order(facts, self._written):
            written = {"id": self._next, "reason": step.reason}
            written |= {key: self.encoded(value) for key, value in step.fields.items()}
            self._next += step.count
            account, started = dict(vars(self.scope.work)), CLOCK.now()
            try:
                add_step(self.scope, written)
            except InvalidProof:  # it will be in no proof, so it must not use up the others' work
                vars(self.scope.work).update(account)
                raise
            self._written[step], self._seconds[step] = written, CLOCK.now() - started

    def number(self, fact: Fact) -> int:
        """Of a fact that was admitted."""
        return fact.place + (0 if fact.step is None else self._written[fact.step]["id"])

    def rests_on(self, fact: Fact, hypothesis: Fact) -> bool:
        hypotheses = self.scope.facts[self.number(fact)].hypotheses
        return hypothesis.step in self._written and self.number(hypothesis) in hypotheses

    def steps(self, facts: Iterable[Fact]) -> list[dict[str, Any]]:
        """The steps that these admitted facts need, and no others."""
        return sorted((self._written[s] for s in _in_order(facts, {})), key=lambda s: s["id"])

    def seconds(self, facts: Iterable[Fact]) -> float:
        """What checking those steps took."""
        return sum(self._seconds[step] for step in _in_order(facts, {}))

    def encoded(self, value: object) -> Any:
        match value:
            case Fact():
                return self.number(value)
            case Multiple():
                return {"facts": self.encoded(value.facts), "multiplier": encoded(value.multiplier)}
            case Squares():
                term = {"facts": self.encoded(value.facts), "weight": encoded(value.weight)}
                squares = [[list(map(list, basis)), rows] for basis, rows in value.factors]
                return term | {"squares": squares} if squares else term
            case list() | tuple():
                return [self.encoded(item) for item in value]
        return encoded(value)


def encoded(value: object) -> Any:
    """Numbers and polynomials, and lists of them, as the format writes them."""
    if isinstance(value, fmpq):
        return int(value.p) if value.q == 1 and abs(value.p) < _SAFE_INTEGER else str(value)
    if isinstance(value, Polynomial):
        return [[encoded(c), list(monomial)] for monomial, c in value.terms.items()]
    return [encoded(item) for item in value] if isinstance(value, list | tuple) else value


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
