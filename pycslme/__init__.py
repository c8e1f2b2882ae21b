"""Global minima of sparse polynomial problems by Qu and Tang's CS-LME method."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from pycslme import moved
from pycslme.errors import (
    BackendError,
    Error,
    InputError,
    InputWarning,
    InvalidProof,
    NoMultiplierExpression,
    TooLarge,
)

if TYPE_CHECKING:
    from pycslme import paper
    from pycslme.api import relax, solve, solve_many, verify
    from pycslme.backends.inspection import block_sizes, export_julia
    from pycslme.display.bound_plots import plot_blocks, plot_errors
    from pycslme.display.tree_plot import plot_tree
    from pycslme.formats.files import read, write
    from pycslme.kkt.reformulation import Reformulation, reformulate
    from pycslme.model.arrays import linear, quadratic
    from pycslme.model.block import Block
    from pycslme.model.bound import Bound
    from pycslme.model.certificate import Certificate, MomentMatrix
    from pycslme.model.problem import Problem
    from pycslme.model.proof import Proof, Verification
    from pycslme.model.result import Result
    from pycslme.model.statistics import Statistics
    from pycslme.studies.compare import compare

__version__ = "0.1.0"

moved.register()

# A name's module is imported on its first use: SymPy and SciPy alone take most of a second.
_MODULES = {
    "api": ("relax", "solve", "solve_many", "verify"),
    "backends.inspection": ("block_sizes", "export_julia"),
    "display.bound_plots": ("plot_blocks", "plot_errors"),
    "display.tree_plot": ("plot_tree",),
    "formats.files": ("read", "write"),
    "kkt.reformulation": ("Reformulation", "reformulate"),
    "model.arrays": ("linear", "quadratic"),
    "model.block": ("Block",),
    "model.bound": ("Bound",),
    "model.certificate": ("Certificate", "MomentMatrix"),
    "model.problem": ("Problem",),
    "model.proof": ("Proof", "Verification"),
    "model.result": ("Result",),
    "model.statistics": ("Statistics",),
    "studies.compare": ("compare",),
}

if not TYPE_CHECKING:  # or a misspelt name would pass a type check

    def __getattr__(name: str) -> object:
        if name == "paper":
            return importlib.import_module("pycslme.paper")
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"pycslme.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'pycslme' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__all__ = [
    "BackendError",
    "Block",
    "Bound",
    "Certificate",
    "Error",
    "InputError",
    "InputWarning",
    "InvalidProof",
    "MomentMatrix",
    "NoMultiplierExpression",
    "Problem",
    "Proof",
    "Reformulation",
    "Result",
    "Statistics",
    "TooLarge",
    "Verification",
    "block_sizes",
    "compare",
    "export_julia",
    "linear",
    "paper",
    "plot_blocks",
    "plot_errors",
    "plot_tree",
    "quadratic",
    "read",
    "reformulate",
    "relax",
    "solve",
    "solve_many",
    "verify",
    "write",
]
