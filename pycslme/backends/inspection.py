"""Look at a relaxation without solving it."""

from __future__ import annotations

from collections import Counter
from typing import Any

from pycslme.backends.preparation import prepare
from pycslme.kkt.reformulation import Reformulation
from pycslme.model.problem import Problem
from pycslme.model.settings import Order, Settings
from pycslme.runtime.files import FilePath, check_writable, write_text
from pycslme.sdp.program import SDP


def block_sizes(
    problem: Problem | Reformulation,
    order: Order = None,
    *,
    method: str = "cs-lme",
    term_sparsity: str | None = None,
    level: int = 1,
    rule: str = "current",
    cliques: str = "auto",
) -> dict[int, int]:
    """How many PSD blocks of each size `relax` would solve, largest first. No SDP is assembled.

    Without term sparsity, which is the default here, sizes are only counted: any order works.
    """
    settings = Settings(None, method, term_sparsity, level, rule, cliques).with_order(order)
    request = prepare(problem, settings).request
    if term_sparsity is not None:
        from pycslme.backends.embedded import relaxation_of  # loads the compiler

        return relaxation_of(request).psd_blocks
    matrices = request.moment_program().localisers
    return dict(sorted(Counter(m.size for m in matrices if not m.equality).items(), reverse=True))


def sdp_of(problem: Problem | Reformulation, order: int | None = None, **settings: Any) -> SDP:
    """The SDP that `relax` would solve. It minimises: a maximised objective is negated."""
    from pycslme.backends.embedded import guessed_sizes, relaxation_of  # loads the compiler
    from pycslme.moments.assembly import assemble

    request = prepare(problem, Settings(order, **settings)).request
    return assemble(relaxation_of(request), guessed_sizes(request)).sdp


def export_julia(
    problem: Problem | Reformulation,
    path: FilePath,
    order: int | None = None,
    *,
    method: str = "cs-lme",
    term_sparsity: str | None = "md",
    level: int = 1,
    rule: str = "current",
    cliques: str = "auto",
    solver: str | None = None,
) -> None:
    """Write a Julia script that does what `relax` would do with backend="tssos".

    Writing it needs no Julia, and running it needs TSSOS but no Python.
    """
    from pycslme.backends.tssos.script import script_of

    settings = Settings(order, method, term_sparsity, level, rule, cliques, "tssos", solver)
    check_writable(path)
    write_text(path, script_of(prepare(problem, settings)))
