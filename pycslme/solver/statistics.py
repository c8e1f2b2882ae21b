"""The switches and the counters of the techniques, shared by all runs and components of a solve."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from pycslme.model.statistics import Statistics, Tally


class Monitor:
    """A record of which techniques may run, which is `running` now, and what each has done."""

    def __init__(self, disabled: Iterable[str] = ()) -> None:
        self.disabled, self.running = frozenset(disabled), ""
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._seconds: dict[str, float] = defaultdict(float)
        self._since = time.perf_counter()

    def allows(self, name: str) -> bool:
        return name not in self.disabled

    @contextmanager
    def calling(self, name: str, *, is_resumed: bool = False) -> Iterator[None]:
        """Charge the block's time and findings to a technique, and not to the one around it."""
        outer = self.running
        self._counts[name]["calls"] += not is_resumed
        self._switch_to(name)
        try:
            yield
        finally:
            self._switch_to(outer)

    def count(self, *, bounds: int = 0, points: int = 0, reductions: int = 0) -> None:
        """Credit the running technique."""
        self._counts[self.running].update(bounds=bounds, points=points, reductions=reductions)

    def statistics(self, kinds: Mapping[str, str]) -> Statistics:
        """The tallies so far. `kinds` has each technique's kind, by its name."""
        return Statistics(
            {
                name: Tally(kind, seconds=self._seconds[name], **self._counts[name])
                for name, kind in kinds.items()
            }
        )

    def _switch_to(self, name: str) -> None:
        now = time.perf_counter()
        self._seconds[self.running] += now - self._since
        self.running, self._since = name, now
