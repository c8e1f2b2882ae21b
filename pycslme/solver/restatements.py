"""Which statement of the problem answers: its data as they are or widened, its constants rounded
outwards or lifted. Each function yields a run as it becomes the one that answers, and returns it.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

from flint import fmpq

from pycslme.core import intervals
from pycslme.core.evaluation import Vector
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint
from pycslme.model.problem import Problem
from pycslme.model.result import relative_gap
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.rounding import rounding_of, slight_widths, widths_of, with_wider_roots
from pycslme.solver.run import Run
from pycslme.solver.scale import has_dear_descents
from pycslme.solver.verdict import is_settled
from pycslme.solver.witnesses import FAR_ALONG, whole_witness

# Looking for a better point in a wider problem takes at least and at most this much work.
_LEAST_CONFIRMATION, _MOST_CONFIRMATION = 0.3, 3.0
# Widths are narrowed to what the point excuses this many times. An answer that they give must
# stand when they are multiplied by the second number.
_NARROWINGS, _WIDER = 4, 4
# A run that has no bound hands over to the other after this much more work than that has had.
_TURN = 1.0

Runs = Generator[Run, None, Run]


def runs_of(first: Run) -> Iterator[Run]:
    """Does the whole search."""
    answering = (yield from _widened(first)) if first.rounding.rows else first
    if answering.given.program.constants:
        answering = yield from _with_exact_constants(answering)
    answering.search()
    if (wider := with_wider_roots(first.given, first.rounding)) and not answering.is_unbounded:
        check = Run(wider, first.options, first.rounding, answering.widths)
        if answering.bound < math.inf:
            answering.hangs_on_rounding = _is_refuted(answering, check)
        else:  # a sliver of points is hard to find, so this one must be proved empty too
            answering.hangs_on_rounding = True
            check.search(lambda: check.value < math.inf or check.work > 1 + 2 * answering.work)
            answering.hangs_on_rounding = check.bound < math.inf
    answering.list_minimisers()


def _widened(exact: Run) -> Runs:
    """The widened problem answers only if its answer is that of data a few last places away."""
    exact.search(lambda: _doubtful_point(exact) is not None or _is_stalled(exact, 0.0))
    near = _doubtful_point(exact)
    has_point = near is None and exact.value < math.inf
    is_dear = any(has_dear_descents(search.state.pool.program) for search in exact.searches)
    if exact.is_unbounded or (has_point and is_dear):
        return exact
    if has_point:  # an exact step may have cut off points that were meant to be feasible
        near = _whole_point(exact, [search.state.pool.centre for search in exact.searches])
    widths = widths_of(exact.given, exact.rounding, near)
    for _ in range(_NARROWINGS):
        wide = Run(exact.given, exact.options, exact.rounding, widths, is_on_trial=True)
        if not widths or (has_point and not _is_refuted(exact, wide)):
            break
        yield wide
        wide.search()
        if wide.value == math.inf and not wide.is_unbounded:
            return wide
        if (widths := slight_widths(wide.given, widths, _best_point(wide))) == wide.widths:
            wider = {k: _WIDER * width for k, width in widths.items()}
            check = Run(exact.given, exact.options, exact.rounding, wider)
            if not wide.is_unbounded and _is_refuted(wide, check):
                break
            wide.is_on_trial = False
            return wide
    yield exact
    return exact


def _with_exact_constants(outer: Run) -> Runs:
    """Rounding outwards may let in points that the problem lacks. Lifting is exact, but dear."""
    lifted = Run(outer.given, outer.options, outer.rounding, outer.widths, lifts_constants=True)
    ended: set[str] = set()

    def is_lifteds_turn() -> bool:
        return "lifted" not in ended and _is_stalled(outer, lifted.work)

    def is_outers_turn() -> bool:
        return "outer" not in ended and lifted.work > outer.work

    outer.search(is_lifteds_turn)
    if outer.bound == -math.inf and not outer.is_unbounded and _takes_a_curve(outer):
        return outer
    while len(ended) < 2:
        for name, run, should_pause in (
            ("outer", outer, is_lifteds_turn),
            ("lifted", lifted, is_outers_turn),
        ):
            if name not in ended and run.search(should_pause):
                ended.add(name)
                if is_settled(run):
                    yield run
                    return run
    return outer


def _takes_a_curve(run: Run) -> bool:
    """From a search with the constants fixed, since none follows an equation with a loose one."""
    lifted = run.problem.program
    if not lifted.enclosed:
        return False
    fixed = (
        Polynomial.variable(v) - intervals.exact(as_float(low)) for v, (low, _) in lifted.enclosed
    )
    free = {v for v, _ in lifted.enclosed}
    rows = [c for c in lifted.constraints if not free.issuperset(c.polynomial.variables)]
    program = replace(
        lifted, constraints=(*rows, *(Constraint(p, True) for p in fixed)), enclosed=()
    )
    problem = Problem.from_program(run.problem.variables, program)
    nominal = Run(problem, run.options, rounding_of(problem))
    nominal.search(lambda: nominal.work > _TURN or nominal.bound > -math.inf)
    run.curve = whole_witness(nominal, curves=True) if nominal.is_unbounded else None
    if run.curve and not is_settled(run):
        run.curve = None
    return run.curve is not None


def _is_stalled(run: Run, others_work: float) -> bool:
    is_rounded = bool(run.given.program.constants)
    return is_rounded and run.bound == -math.inf and run.work > others_work + _TURN


def _is_refuted(run: Run, wider: Run) -> bool:
    """Whether a short search of a slightly wider problem finds a clearly better point."""
    enough = min(max(run.work, _LEAST_CONFIRMATION), _MOST_CONFIRMATION)
    wider.search(lambda: wider.work > enough or _refutes(wider, run))
    return _refutes(wider, run)


def _refutes(widened: Run, exact: Run) -> bool:
    is_better = widened.value < exact.value
    return widened.is_unbounded or (
        is_better and relative_gap(exact.value, widened.value) > exact.options.tolerance
    )


def _best_point(run: Run) -> list[fmpq]:
    if run.is_unbounded and (curve := whole_witness(run, curves=True)):
        return curve.at_centre(FAR_ALONG)
    return run.whole_point([search.state.pool.points[0].point for search in run.searches])


def _doubtful_point(run: Run) -> Vector | None:
    """A better point than the incumbent that is feasible to rounding, but not proved so."""
    pools, chosen = [search.state.pool for search in run.searches], []
    for pool in pools:
        proved = min((p.value for p in pool.points if p.witness), default=math.inf)
        chosen.append(
            pool.doubtful[1] if pool.doubtful and pool.doubtful[0] < proved - pool.slack else None
        )
    if all(x is None for x in chosen):
        return None
    return _whole_point(
        run, [pool.centre if x is None else x for pool, x in zip(pools, chosen, strict=True)]
    )


def _whole_point(run: Run, parts: list[Vector]) -> Vector:
    return floats(run.whole_point([list(map(intervals.exact, x.tolist())) for x in parts]))
