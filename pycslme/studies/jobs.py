"""Independent jobs on any executor, with results as they finish and failures kept apart."""

from __future__ import annotations

import queue
import uuid
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pycslme.errors import InputError
from pycslme.model.symbolic import quoted
from pycslme.studies.local import LocalProcesses, usable_cores

T = TypeVar("T")

# On Windows, Ctrl-C does not interrupt a wait that has no timeout.
_WAKE_SECONDS = 0.2


@dataclass(frozen=True)
class Finished(Generic[T]):
    """The end of job number `index`, from 0: its `result`, or else the `error` that it met."""

    index: int
    result: T | None = None
    error: BaseException | None = None


def run_jobs(
    function: Callable[[Any], T], arguments: Sequence, executor: Executor | None = None
) -> Generator[Finished[T], None, None]:
    """Run function(argument) for each argument, and yield each job once, as it finishes.

    Without `executor`, the jobs run in local processes, one for each core and with one thread each;
    closing the iterator, or Ctrl-C, ends them. A given executor is left running, and only its jobs
    are cancelled. If it breaks, the jobs that it lost are run in local processes.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is {quoted(executor)}: give a concurrent.futures.Executor "
            "(for Dask, client.get_executor()), or None for local processes"
        )
    jobs = _Jobs(function, list(arguments))
    everything = range(len(jobs.arguments))
    return jobs.locally(everything) if executor is None else jobs.with_recovery(executor)


@dataclass(frozen=True)
class _Jobs:
    function: Callable
    arguments: list

    def locally(self, indices: Iterable[int]) -> Generator[Finished, None, None]:
        with LocalProcesses(usable_cores()) as executor:
            yield from self._on(executor, indices)

    def with_recovery(self, executor: Executor) -> Generator[Finished, None, None]:
        lost, suspects = [], []
        with closing(self._on(executor, range(len(self.arguments)))) as first_try:
            for finished in first_try:
                if isinstance(finished.error, BrokenExecutor):
                    lost.append(finished.index)
                elif type(finished.error).__name__ == "KilledWorker":
                    suspects.append(finished.index)
                else:
                    yield finished
        # Dask blames every job that was assigned to a dying worker. Alone, only the guilty fails.
        for index in suspects:
            yield from self._on(executor, [index])
        yield from self.locally(sorted(lost))

    def _on(self, executor: Executor, indices: Iterable[int]) -> Generator[Finished, None, None]:
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        pending: dict[Future, int] = {}
        try:
            for index in indices:
                future = self._submit(executor, index)
                pending[future] = index
                future.add_done_callback(done.put)
            while pending:
                future = _next(done)
                error = CancelledError() if future.cancelled() else future.exception()
                yield Finished(
                    pending.pop(future), future.result() if error is None else None, error
                )
        finally:
            for future in pending:
                future.cancel()

    def _submit(self, executor: Executor, index: int) -> Future:
        try:
            return executor.submit(_call, self.function, self.arguments[index], uuid.uuid4().hex)
        except Exception as error:
            refused: Future = Future()
            refused.set_exception(error)
            return refused


def _call(function: Callable[[Any], T], argument: object, _unique: str) -> T:
    """`_unique` keeps Dask from answering a second try with its memory of the first."""
    return function(argument)


def _next(done: queue.SimpleQueue[Future]) -> Future:
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=_WAKE_SECONDS)
