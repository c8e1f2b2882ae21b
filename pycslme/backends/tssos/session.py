"""One Julia for each rule, started on first use and kept between calls."""

from __future__ import annotations

import atexit
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from pycslme.backends.tssos import installation
from pycslme.backends.tssos.child import POLL_SECONDS, Child, cause_of
from pycslme.backends.tssos.installation import Installation
from pycslme.backends.tssos.revisions import JULIA_FOLDER, REVISIONS, Revision
from pycslme.backends.tssos.worker import Message
from pycslme.errors import BackendError, TooLarge
from pycslme.runtime.deadline import Deadline, uncounted
from pycslme.runtime.memory import available_bytes
from pycslme.runtime.progress import report

# The solver gets the deadline itself. If it stops this soon after, Julia need not be restarted.
_GRACE_SECONDS = 1.0
# Julia is stopped once it has taken this share of the memory that others leave free.
_MEMORY_SHARE = 0.9


class Session:
    """A worker whose Julia has started. `mosek_refusal` is empty where Mosek is licensed."""

    def __init__(self, found: Installation, deadline: Deadline) -> None:
        self.installation = found
        variables = {
            "PYTHON_JULIACALL_EXE": found.julia,
            "PYTHON_JULIACALL_PROJECT": str(found.project),
            "PYTHON_JULIACALL_STARTUP_FILE": "no",
            # Julia's threads need its signal handlers, and the worker has no use for Python's.
            "PYTHON_JULIACALL_HANDLE_SIGNALS": "yes",
        }
        verbose = os.environ.get("PYCSLME_JULIA_VERBOSE", "") not in ("", "0")
        self.child = Child(["serve", str(JULIA_FOLDER)], variables, shown=verbose)
        report("starting Julia (the first start ever compiles for a few minutes)")
        try:
            message = self.child.receive(deadline)
            if message["kind"] == "error":
                raise _unavailable(cause_of(message) + self.child.last_words())
        except BaseException:
            self.child.kill()
            raise
        self.mosek_refusal: str = message["mosek_refusal"]
        self._julia = psutil.Process(message["pid"])

    def ask(self, request: Message, deadline: Deadline) -> Message:
        """Julia cannot be interrupted, so whatever ends the wait ends Julia."""
        deadline.check()
        free = _MEMORY_SHARE * available_bytes()
        held = self._resident_bytes()

        def watch_memory() -> None:
            # Other processes, such as parallel workers, may have taken some of it since.
            taken = self._resident_bytes() - held
            room = min(free, _MEMORY_SHARE * (taken + available_bytes()))
            if taken > room:
                raise _too_large(request["solver"], room)

        try:
            self.child.send({**request, "seconds": deadline.remaining, "free_bytes": free})
            reply = self.child.receive(deadline.later(_GRACE_SECONDS), watch_memory)
        except BaseException:
            self.child.kill()
            raise
        if reply["kind"] == "too large":
            raise _too_large(request["solver"], free)
        if reply["kind"] == "error":
            raise BackendError(
                f"TSSOS with {request['solver']} failed: {cause_of(reply)}\n"
                'Try another solver, or backend="embedded".'
            )
        return reply

    def _resident_bytes(self) -> int:
        with suppress(psutil.NoSuchProcess):
            return self._julia.memory_info().rss
        return 0


# Both are keyed by this process's id and the rule: a forked process must not use its parent's.
_sessions: dict[tuple[int, str], Session] = {}
_locks: dict[tuple[int, str], threading.Lock] = {}


@contextmanager
def session_for(rule: str, deadline: Deadline) -> Iterator[tuple[Session, float]]:
    """The rule's session, ready and for this thread alone, and the seconds that its start took.

    The clock stands still while Julia is installed and started, so only Ctrl-C stops either.
    """
    key = os.getpid(), rule
    lock = _locks.setdefault(key, threading.Lock())
    while not lock.acquire(timeout=POLL_SECONDS):
        deadline.check()
    try:
        began = time.perf_counter()
        if key in _sessions and not _sessions[key].child.alive:
            _sessions.pop(key).child.kill()
        if key not in _sessions:
            _sessions[key] = _started(REVISIONS[rule], deadline)
        yield _sessions[key], time.perf_counter() - began
    finally:
        lock.release()


@atexit.register
def close_sessions() -> None:
    for key in [key for key in _sessions if key[0] == os.getpid()]:
        _sessions.pop(key).child.kill()


@uncounted()
def _started(revision: Revision, deadline: Deadline) -> Session:
    deadline.check()
    try:
        found = installation.find_or_install(revision, deadline)
    except BackendError as error:
        raise _unavailable(str(error)) from None
    return Session(found, deadline)


def _too_large(solver: str, free_bytes: float) -> TooLarge:
    return TooLarge(
        f"TSSOS with {solver} needs more than the {free_bytes / 2**30:,.1f} GiB that are free: "
        'use a lower order or level, term_sparsity="md", or backend="embedded"'
    )


def _unavailable(cause: str) -> BackendError:
    return BackendError(
        f'TSSOS cannot run: {cause}\nThe default, backend="embedded", needs no Julia.'
    )
