"""The public `solve`, `solve_many`, `relax` and `verify`."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from functools import partial, wraps
from typing import Any, ParamSpec

from pycslme.display.progress import listener_for
from pycslme.display.watched import watched_level
from pycslme.errors import InputError
from pycslme.formats.proofs import read_proof, verification_of
from pycslme.model.bound import Bound
from pycslme.model.intake import listing
from pycslme.model.problem import Problem, require_problem
from pycslme.model.proof import Proof, Verification
from pycslme.model.result import Result
from pycslme.model.start import Start
from pycslme.relaxer.relax import relax as quiet_relax
from pycslme.runtime.collection import uncollected
from pycslme.runtime.files import FilePath
from pycslme.runtime.progress import Listener
from pycslme.studies.jobs import Finished, run_jobs

Arguments = ParamSpec("Arguments")

# Not __module__: pickle looks a function up there, and must find this one.
_KEPT = ("__name__", "__qualname__", "__doc__")
# The arguments of TSSOS and the letters of the paper, with ours for the same thing.
_OUR_WORDS = {
    "TS": 'term_sparsity="md", "block" or None',
    "CS": 'method="cs-sos" or "sos"',
    "d": "order",
    "l": "level",
    "numeq": "sympy.Eq for each equality of the Problem",
}
_OPTIONS_OF_MANY = ("tolerance", "time_limit", "backend", "solver", "disable")


def solve(
    problem: Problem,
    *,
    tolerance: float = 1e-6,
    time_limit: float | None = 600,
    backend: str = "embedded",
    solver: str | None = None,
    start: Start | None = None,
    progress: Listener | bool | None = None,
    disable: Iterable[str] = (),
) -> Result:
    """The global minimum (or maximum), where it is attained, and a proof of what is claimed.

    tolerance: on abs(value − bound) / max(1, abs(value)).
    time_limit: seconds, not counting compilation or Julia's start. Then, and on Ctrl-C, the best
        result so far is returned.
    backend, solver: as for `relax`.
    start: a point to descend from first, as a mapping from symbols or names, or as a sequence in
        the order of `problem.variables`. What it leaves out is the file's level, or else 0.
    progress: None shows long work in a terminal or a notebook; True shows it in a pipe too; False
        never does. A function is called with each report: a `stage` or an `iteration`, the best
        `value`, the proved `bound` and their `gap`.
    disable: the names of techniques to switch off, such as ["sonc", "obbt"]. They are the keys of
        `Result.statistics`.
    """
    from pycslme.solver.driver import solved  # loads the compiler and SciPy's solvers

    with listener_for(progress) as listener:
        return solved(problem, tolerance, time_limit, backend, solver, start, disable, listener)


def solve_many(
    problems: Iterable[Problem], executor: Executor | None = None, **options: Any
) -> Generator[Finished[Result], None, None]:
    """Solve independent problems in parallel, and yield each as it finishes.

    An item has the problem's `index` in `problems`, and its `result` or else its `error`: a failing
    problem or a killed worker loses no other result. Work starts with the iteration.

    executor: any `concurrent.futures.Executor`, such as Dask's `client.get_executor()`. By default,
        one local process for each core; Ctrl-C or closing the iterator ends them.
    options: `tolerance`, `time_limit` (for each problem), `backend`, `solver` and `disable`, as in
        `solve`.
    """
    for name in options:
        if name not in _OPTIONS_OF_MANY:
            raise InputError(
                f"solve_many has no option {name!r}: use {', '.join(_OPTIONS_OF_MANY)}"
            )
    if "disable" in options:  # a wrong name is said once, and an iterator serves every problem
        from pycslme.solver.techniques import known_names

        options["disable"] = known_names(options["disable"])
    job = partial(solve, progress=False, **options)
    return run_jobs(job, listing(problems, "problems", "Problem"), executor)


def verify(proof_or_path: Proof | FilePath, problem: Problem | None = None) -> Verification:
    """Check a proof in exact arithmetic, and return the ends between which the optimum lies.

    With `problem`, also check that the proof is about it. A proof that is false, broken or about
    another problem raises `InvalidProof`, which names the step.
    """
    if problem is not None:
        require_problem(problem)
    if isinstance(proof_or_path, Result):
        raise InputError("a Result is not a proof: give its .proof")
    with uncollected():
        proof = proof_or_path if isinstance(proof_or_path, Proof) else read_proof(proof_or_path)
        return verification_of(proof, problem)


def _watched(function: Callable[Arguments, Bound]) -> Callable[Arguments, Bound]:
    @wraps(function, assigned=_KEPT)
    def watched(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Bound:
        if name := next((name for name in keywords if name in _OUR_WORDS), None):
            raise InputError(f"relax has no argument {name}: use {_OUR_WORDS[name]}")
        bound = watched_level(partial(function, *arguments, **keywords))
        assert bound is not None
        return bound

    return watched


relax = _watched(quiet_relax)
