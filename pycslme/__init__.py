"""Global minima of sparse polynomial problems by Qu and Tang's CS-LME method."""

from pycslme import paper
from pycslme.api import relax, solve, solve_many, verify
from pycslme.backends.inspection import block_sizes, export_julia
from pycslme.display.bound_plots import plot_blocks, plot_errors
from pycslme.display.tree_plot import plot_tree
from pycslme.errors import (
    BackendError,
    Error,
    InputError,
    InvalidProof,
    NoMultiplierExpression,
    TooLarge,
)
from pycslme.formats.files import read, write
from pycslme.kkt.reformulation import Reformulation, reformulate
from pycslme.model.block import Block
from pycslme.model.bound import Bound
from pycslme.model.problem import Problem
from pycslme.model.proof import Proof, Verification
from pycslme.model.result import Result
from pycslme.studies.compare import compare

__all__ = [
    "BackendError",
    "Block",
    "Bound",
    "Error",
    "InputError",
    "InvalidProof",
    "NoMultiplierExpression",
    "Problem",
    "Proof",
    "Reformulation",
    "Result",
    "TooLarge",
    "Verification",
    "block_sizes",
    "compare",
    "export_julia",
    "paper",
    "plot_blocks",
    "plot_errors",
    "plot_tree",
    "read",
    "reformulate",
    "relax",
    "solve",
    "solve_many",
    "verify",
    "write",
]
