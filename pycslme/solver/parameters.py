"""The settings that steer the search. A technique's own numerical thresholds stand in its file.

Work is in nominal seconds: what a formula of sizes says that a step takes.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """The shares, preferences, counts and allowances of a search, each with its reason."""

    # --- Stopping in time ---
    # A step is begun if its work is within this many time limits: predictions err both ways.
    horizon: float = 2.0
    # Past the limit, the bound of an SDP that was cut short may be proved for this share of the
    # limit and these seconds; after Ctrl-C, for the last.
    grace_share: float = 0.05
    grace_seconds: float = 0.4
    interrupted_seconds: float = 10.0
    # Writing the verdict takes about these seconds for each term, which the search must leave.
    verdict_seconds: float = 3e-5
    # Checking the finished proof takes about this many times as long as its points and bounds did.
    point_recheck: float = 3.0
    bound_recheck: float = 1.1
    # The search aims at this share of the tolerance, so that rounding cannot reopen the gap.
    safety: float = 0.99

    # --- The limits of the questions in scale.py, in variables or terms ---
    # Up to here SLSQP, whose matrices are dense, beats the sparse interior-point method.
    dense_variables: int = 50
    # Beyond this a random start seldom ends at a good minimum, and costs as much as a relaxation.
    cheap_descent_variables: int = 50
    # Beyond this, each further way of making a point exact costs more than another descent.
    cheap_witness_variables: int = 50
    # Up to here the variables that two local minima differ in are seldom in separate groups.
    one_part_variables: int = 50
    # Up to here even a wasted order is cheap, so orders are tried without a forecast.
    cheap_order_variables: int = 50
    # Up to here propagation takes no longer than finding the Lagrangian does.
    quick_propagation_terms: int = 200

    # --- Presolving ---
    # A presolver takes about this work for each term. It is called again only while all its calls
    # stay within the second figure, since later rounds find less.
    presolve_term_work: float = 2e-5
    presolve_work: float = 1.0

    # --- Looking for points ---
    # The fixed allowances below are for this many components. More must share them.
    components_served: int = 2
    # Random starts at the root, with no box and with one: there a relaxation gives better starts.
    root_starts: int = 12
    boxed_starts: int = 2
    # Random starts after a bounder's step, against an assumption, and to list the minimisers.
    step_starts: int = 4
    challenge_starts: int = 40
    listing_starts: int = 24
    # A batch of starts may take this much work, or this share of all so far, whichever is more.
    start_work: float = 0.6
    start_share: float = 0.05
    # A false assumption would give a wrong "conditional", so a challenge gets this much more.
    challenge_work: float = 3.0
    # The descents that follow a bounder's step may take this share of its work. Those from its own
    # starts may take the second figure, less what has been spent in vain since the last gain.
    step_share: float = 0.25
    descent_work: float = 1.0
    # Dear descents pause once this share of all work has found no better point.
    fruitless_share: float = 0.08
    # No step counts as dearer than this, when points are sought before it.
    most_upcoming_work: float = 200.0
    # In a box no points are sought before the first relaxation, which gives the better starts, if
    # it takes at most this many times the work so far.
    soon: float = 3.0
    # Propagating a new cutoff takes this work for each term.
    propagation_term_work: float = 2e-5

    # --- Ranking the bounders ---
    # The first Putinar relaxation is priced at once, unless that alone takes more than about this.
    first_pricing_work: float = 1.0
    # A solve that costs more than this many times its own pricing says little about the others.
    pricings_per_solve: float = 5.0
    # A step helped if it left at most this share of the gap. Each that did not doubles the
    # bounder's weight, up to the second figure.
    helped_share: float = 0.8
    max_weight: float = 16.0
    # The next Putinar order closes a gap more often than any other step, and assumes least.
    putinar_preference: float = 3.0
    # A hierarchy that closes the gap only some orders after its next is weighted by this for each.
    further_order_weight: float = 3.0
    most_further_orders: int = 3
    # With more than so many variables in nonlinear terms, a tree is wide: its gap has many causes,
    # and splitting one box removes only one.
    narrow_tree_variables: int = 50
    wide_branching_preference: float = 0.2
    # No relaxation sees that a variable is whole, so many cheap nodes beat a few dear ones.
    integer_branching_preference: float = 5.0
    # A tree that has the best bound will close the gap: among integers, however slowly that
    # shrinks, and if it is not wide, while its steps help.
    leading_weight: float = 0.3
    # In a narrow tree, linear nodes show nothing until there are dozens. With this limit on
    # their weight they get that far before an SDP that costs as much as thousands.
    max_linear_tree_weight: float = 4.0
    # A tree's least leaf may stand still for long. The tree is gaining if a step leaves at most
    # this share of what was open, and that halves the work that is held against it.
    gaining_share: float = 0.92

    # --- With the gap closed ---
    # If that rests on assumptions, seeking a proof may take this much work, or as much again.
    proof_work: float = 5.0
    # Listing the minimisers may take this much work, and this many more orders.
    listing_work: float = 1.0
    listing_orders: int = 4
    # Listing takes at least this for each term, and is not begun if that is too much.
    listing_term_work: float = 1e-4
    # The listed points have at most this many coordinates in all: more take longer than the solve.
    listed_coordinates: int = 200_000


PARAMETERS = Parameters()
