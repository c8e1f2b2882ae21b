"""A left-looking supernodal Cholesky factorisation, in place.

Consecutive panels make a task. A thread fills its task's panels, subtracts what finished tasks
contribute, and waits only for those that are still running, so even one dense block is pipelined.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pycslme.runtime.deadline import Deadline
from pycslme.sdp.arrays import Floats, Integers, runs, starts_of
from pycslme.sdp.linalg.dense import factor_panels, update_panels
from pycslme.sdp.linalg.panels import Panels
from pycslme.sdp.linalg.substitution import substitute
from pycslme.sdp.linalg.threads import in_parallel, spans

# Floating-point operations in a task: some milliseconds, against 0.1 ms to hand it out.
_TASK_FLOPS = 1e8

# Operations between two looks at the clock and at Ctrl-C.
_UNINTERRUPTED_FLOPS = 4e9

# A thread that waits for a task looks up this often, in case that task will never end.
_WAKE_SECONDS = 0.05


@dataclass(frozen=True)
class _Task:
    """Panels first : last, and the earlier tasks that update them, with the operations of each."""

    number: int
    first: int
    last: int
    needs: list[tuple[int, float]]


class Cholesky:
    """Holds a matrix of the given shape, and then its factor."""

    def __init__(self, panels: Panels, filling_flops: Floats) -> None:
        """`filling_flops` is what it costs to fill each panel."""
        self._panels = panels
        self.values = np.empty(panels.value_starts[-1])
        self.diagonal = np.empty(len(panels.order))
        shape = (panels.columns, panels.row_starts, panels.rows, panels.value_starts)
        self.storage = (*shape, self.values)
        self._tallest = int(panels.heights.max())
        self._workspace = int((panels.heights * panels.widths).max())

        targets, self._updates = _updates_of(panels)
        sources, first_rows, counts = self._updates
        self._update_starts = starts_of(np.bincount(targets, minlength=len(panels.widths)))
        flops = 2.0 * (panels.heights[sources] - first_rows) * counts * (panels.widths[sources] + 8)
        work = filling_flops + panels.heights * panels.widths**2.0
        work += np.bincount(targets, flops, len(work))
        self.work = float(work.sum())
        bounds = spans(work, _TASK_FLOPS)
        task_of = np.repeat(np.arange(len(bounds)), [last - first for first, last in bounds])
        self._tasks = []
        for number, (first, last) in enumerate(bounds):
            own = slice(self._update_starts[first], self._update_starts[last])
            earlier, which = np.unique(task_of[sources[own]], return_inverse=True)
            needs = zip(earlier.tolist(), np.bincount(which, flops[own]).tolist(), strict=True)
            self._tasks.append(_Task(number, first, last, [n for n in needs if n[0] != number]))

    def factor(self, fill: Callable[[int, int], None], deadline: Deadline) -> None:
        """`fill(first, last)` writes those panels of the matrix, and their `diagonal`."""
        done = [threading.Event() for _ in self._tasks]
        abandoned = threading.Event()

        def perform(task: _Task) -> None:
            deadline.check()
            fill(task.first, task.last)
            self._finish(task, done, abandoned, deadline)

        in_parallel(perform, self._tasks, abandoned)

    def pivots(self) -> Floats:
        """The share of each diagonal entry that the earlier columns left."""
        panels = self._panels
        steps = runs(np.zeros_like(panels.widths), panels.widths)
        steps *= np.repeat(panels.heights + 1, panels.widths)
        roots = self.values[np.repeat(panels.value_starts[:-1], panels.widths) + steps]
        return roots**2 / self.diagonal

    def solve(self, right_side: Floats) -> None:
        """Overwrite a vector, in the factor's order, with the solution."""
        substitute(self.storage, right_side, np.empty(self._tallest))

    def _finish(
        self,
        task: _Task,
        done: list[threading.Event],
        abandoned: threading.Event,
        deadline: Deadline,
    ) -> None:
        product = np.empty(self._workspace)
        places = np.empty(len(self.diagonal) + self._tallest, np.int32)
        plan = (self._update_starts, self._updates, product, places)
        applied, pending = 0, 0.0
        for number, flops in task.needs:
            if pending > _UNINTERRUPTED_FLOPS or not done[number].is_set():
                ready = self._tasks[number].first
                update_panels(self.storage, plan, task.first, task.last, applied, ready)
                applied, pending = ready, 0.0
                while not (done[number].wait(_WAKE_SECONDS) or abandoned.is_set()):
                    deadline.check()
                if abandoned.is_set():
                    return
                deadline.check()
            pending += flops
        factor_panels(self.storage, plan, task.first, task.last, applied, self.diagonal)
        done[task.number].set()


def _updates_of(panels: Panels) -> tuple[Integers, Integers]:
    """Each run of one panel's rows that are columns of a later one, sorted by that target.

    Returns the targets, and the rows (source panel, first row within it, number of rows).
    """
    count = len(panels.widths)
    target_of = np.repeat(np.arange(count, dtype=np.int32), panels.widths)[panels.rows]
    begins = np.diff(target_of, prepend=-1) != 0
    begins[panels.row_starts[:-1]] = True
    firsts = np.flatnonzero(begins)
    sources = np.searchsorted(panels.row_starts, firsts, side="right") - 1
    targets = target_of[firsts]
    table = np.array(
        [sources, firsts - panels.row_starts[sources], np.diff(firsts, append=len(begins))]
    )
    later = np.flatnonzero(targets != sources)
    later = later[np.argsort(targets[later], kind="stable")]
    return targets[later], np.ascontiguousarray(table[:, later])
