"""When does CS-LME help? Plain and CS-LME relaxations, order by order, until one is exact.

Both use the current rule and "md" at level 1. The error is relative, to the minimum that the paper,
models.csv or `solve` gives. --plot saves docs/kkt_gain.png.
"""

import math
import sys

import pycslme
from benchmarks.reference import best_known, generated
from benchmarks.scaling import boxes, discs
from pycslme import paper

METHODS = {"cs-sos": "plain", "cs-lme": "CS-LME"}
EXACT, MOST_ORDERS, LIMIT_SECONDS = 1e-6, 4, 40
# The next order takes about ten times as long, so none follows one that took this.
LAST_SECONDS = 10
CHAINS_OF_FORMS = ("choi-lam-20", "motzkin-100")


def problems(quick):
    for name in paper.NAMES[:1] if quick else paper.NAMES:
        yield name, paper.problem(name), paper.cells(name)[0].minimum
    for name in () if quick else CHAINS_OF_FORMS:
        yield name, pycslme.read(generated(name)), best_known("sparse")[name]
    for family in (discs, boxes):
        problem = pycslme.Problem(*family("chain", 10 if quick else 100))
        yield f"chain of {family.__name__}", problem, pycslme.solve(problem, progress=False).value


def climbed(problem, method, minimum):
    """The order, error and seconds of each relaxation."""
    steps, order = [], None
    for _ in range(MOST_ORDERS):
        bound = pycslme.relax(problem, order, method=method, time_limit=LIMIT_SECONDS)
        if bound.status == "limit":
            break
        error = abs(minimum - bound.value) / max(1, abs(minimum))
        steps.append((bound.settings.order, error, bound.seconds))
        if error <= EXACT or bound.seconds > LAST_SECONDS:
            break
        order = bound.settings.order + 1
    return steps


def columns(steps):
    orders, errors, seconds = zip(*steps, strict=True)
    span = f"{orders[0]}" + f" to {orders[-1]}" * (len(orders) > 1)
    listed = ", ".join(f"{error:.0e}" if error < math.inf else "none" for error in errors)
    return f"{span} | {listed} | {seconds[-1]:.1f}"


def plot(runs):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6), layout="constrained")
    panels = figure.subplots(3, 4, sharex=True, sharey=True).ravel()
    for axes, (name, by_method) in zip(panels, runs.items(), strict=False):
        for label, steps in by_method.items():
            shown = [(d, max(error, 1e-11), t) for d, error, t in steps if error < math.inf]
            axes.loglog([t for _, _, t in shown], [e for _, e, _ in shown], "o-", label=label)
            for order, error, seconds in shown:
                axes.annotate(order, (seconds, error), (3, 3), textcoords="offset points", size=8)
        axes.set_title(name, size=10)
    panels[0].set_ylim(top=30)
    panels[0].legend(frameon=False)
    figure.supxlabel("seconds; each point is marked with its order")
    figure.supylabel("relative error")
    figure.savefig("docs/kkt_gain.png", dpi=110)


def main(quick):
    pycslme.relax(paper.problem("5.3"))  # loads the kernels
    print("| problem | plain orders | errors | last, s | CS-LME orders | errors | last, s |")
    print("| --- " * 7 + "|")
    runs = {}
    for name, problem, minimum in problems(quick):
        runs[name] = {label: climbed(problem, key, minimum) for key, label in METHODS.items()}
        print(f"| {name} | {' | '.join(map(columns, runs[name].values()))} |", flush=True)
    if "--plot" in sys.argv:
        plot(runs)


if __name__ == "__main__":
    main("--quick" in sys.argv)
