"""`reproduce`: solve the relaxation behind each published cell, under the paper's rule."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial

from pycslme.display.progress import listener_for
from pycslme.errors import BackendError, TooLarge
from pycslme.model.settings import Settings
from pycslme.paper.published import Cell, cells
from pycslme.paper.reproduction import Reproduction, writer_for
from pycslme.paper.saved import saved_rows
from pycslme.paper.verdict import Row, judged
from pycslme.relaxer.relax import relax
from pycslme.runtime.deadline import Deadline
from pycslme.runtime.files import FilePath, check_writable
from pycslme.runtime.progress import Listener, Progress

# By default a cell is run if it took the authors no longer than this, so that all take minutes.
QUICK_PAPER_SECONDS = 30
QUICK_BOLD_SECONDS = 120
# Our time limit for one cell, by default and with `full`.
QUICK_LIMIT_SECONDS = 300
FULL_LIMIT_SECONDS = 3600


def reproduce(
    name: str | Iterable[str] | None = None,
    *,
    backend: str = "embedded",
    solver: str | None = None,
    full: bool = False,
    time_limit: float | None = None,
    executor: Executor | None = None,
    output: FilePath | None = None,
    resume: bool = False,
    progress: Listener | bool | None = None,
) -> Reproduction:
    """Run the table of an example, of several, or of all, beside the published figures.

    full: also try the cells that took the authors over 30 s (120 s if bold) or all their memory.
    time_limit: seconds for each cell; by default 300, or 3600 with `full`.
    executor: where the cells run; by default in local processes, one for each core.
    output: a .csv, .md or .tex file, which is saved again after every cell.
    resume: keep the cells that `output`, a .csv file, already has, and run the others.

    Ctrl-C returns the table with the cells that have finished.
    """
    names = [name] if isinstance(name, str) or not isinstance(name, Iterable) else list(name)
    published = cells() if name is None else cells(*names)
    if time_limit is None:
        time_limit = FULL_LIMIT_SECONDS if full else QUICK_LIMIT_SECONDS
    # Bad arguments are refused here, and not once for each cell.
    Settings(backend=backend, solver=solver)
    Deadline.after(time_limit)
    if output is not None:
        writer_for(output)
        check_writable(output)

    rows = saved_rows(output, backend, solver) if resume else {}
    wanted = [cell for cell in published if full or _is_quick(cell)]
    chosen = [cell for cell in wanted if not (cell in rows and _stands(rows[cell], time_limit))]
    for cell in published:
        rows.setdefault(cell, Row(cell, "not run", "" if cell in wanted else "only in a full run"))
    finished = _rows(chosen, backend, solver, time_limit, executor)
    try:
        with listener_for(progress) as listener, closing(finished):
            tell = listener or (lambda _: None)
            tell(Progress(f"0 of {len(chosen)} cells"))
            for count, row in enumerate(finished, 1):
                rows[row.cell] = row
                if output is not None:
                    Reproduction(tuple(rows[c] for c in cells() if c in rows)).write(output)
                tell(Progress(f"{count} of {len(chosen)} cells"))
    except KeyboardInterrupt:
        return Reproduction(tuple(rows[cell] for cell in published), interrupted=True)
    return Reproduction(tuple(rows[cell] for cell in published))


def _stands(row: Row, time_limit: float) -> bool:
    """A cell that had no memory, crashed, or had less time than now is tried again."""
    return row.bound is not None and (
        row.verdict != "time limit" or row.bound.seconds >= time_limit
    )


def _rows(
    chosen: Sequence[Cell],
    backend: str,
    solver: str | None,
    time_limit: float,
    executor: Executor | None,
) -> Generator[Row, None, None]:
    """Each cell's row as it finishes. The cheap ones start first, so an interruption loses few."""
    from pycslme.studies.jobs import run_jobs  # keeps the process machinery out of `import pycslme`

    ordered = sorted(chosen, key=lambda cell: (cell.error == "memory", cell.seconds or 0))
    run = partial(_run, backend=backend, solver=solver, time_limit=time_limit)
    solver_works = False
    with closing(run_jobs(run, ordered, executor)) as jobs:
        for job in jobs:
            if isinstance(job.result, Row):
                bound = job.result.bound
                solver_works |= bound is not None and bound.status == "solved"
                yield job.result
            elif job.result is not None and not solver_works:
                raise job.result  # Julia or a licence is missing, and every cell would say so
            else:
                error = job.result or job.error
                cause = f"{type(error).__name__}: {error}".partition("\n")[0]
                yield Row(ordered[job.index], "crashed", cause)


def _is_quick(cell: Cell) -> bool:
    longest = QUICK_BOLD_SECONDS if cell.bold else QUICK_PAPER_SECONDS
    return cell.error != "memory" and (cell.seconds or 0) <= longest


def _run(cell: Cell, backend: str, solver: str | None, time_limit: float) -> Row | BackendError:
    """A backend's own complaint is returned, which tells it from the death of a worker."""
    try:
        bound = relax(
            cell.problem,
            cell.order,
            method=cell.method,
            term_sparsity=cell.term_sparsity,
            level=cell.level,
            rule="paper",
            backend=backend,
            solver=solver,
            time_limit=time_limit,
        )
    except (TooLarge, MemoryError) as error:
        return Row(cell, "too large", str(error).partition(": use")[0])
    except BackendError as error:
        return error
    return judged(
        cell, replace(bound, moments=None, findings=None), time_limit
    )  # no table shows them
