"""Six of the paper's examples by CS-LME, beside plain CS-TSSOS and the published errors.

Then one of them is solved to its global minimum, and the proof of that is checked.
"""

import sys

import pycslme
from pycslme import paper

TARGET = 1e-5
PROVED = "5.1i"

# Each example, with its order and level.
RELAXATIONS = {
    "5.1i": (4, 2),
    "5.1ii": (5, 2),
    "5.2": (5, 1),
    "5.3": (2, 1),
    "5.4": (6, 1),
    "5.6": (3, 1),
}
LINE = "{:<8}{:>2}{:>3}  {:>10}{:>9}  {:<11}{:>7}  {:>10}{:>9}  {}"


def compared(name, method):
    """Our bound, its error, and the error that the paper prints for the same relaxation."""
    order, level = RELAXATIONS[name]
    bound = pycslme.relax(paper.problem(name), order, method=method, level=level, rule="paper")
    (cell,) = (
        cell
        for cell in paper.cells(name)
        if (cell.method, cell.term_sparsity, cell.order, cell.level) == (method, "md", order, level)
    )
    return bound, abs(bound.value - cell.minimum), cell.error


def main(names):
    print(f"{'':15}{' CS-LME ':-^39}  {' plain CS-TSSOS ':-^31}")
    columns = ("error", "paper", "status")
    print(LINE.format("example", "d", "l", *columns, "seconds", *columns))
    missed, assumed = [], {}
    for name in names:
        bound, error, published = compared(name, "cs-lme")
        plain, plain_error, plain_published = compared(name, "cs-sos")
        ours = (f"{error:.1e}", published, bound.status, f"{bound.seconds:.1f}")
        theirs = (f"{plain_error:.4g}", plain_published, plain.status)
        print(LINE.format(name, *RELAXATIONS[name], *ours, *theirs), flush=True)
        if not error <= TARGET:
            missed.append(name)
        for sentence in bound.assumptions:
            assumed.setdefault(sentence, []).append(name)
    print("\nAn error is the bound's distance from the minimum. All use the paper's rule and 'md'.")
    for sentence, examples in assumed.items():
        print(f"CS-LME assumes, for {' and '.join(examples)}: {sentence}")
    if missed:
        sys.exit(f"CS-LME did not reach an error of {TARGET:g} on {', '.join(missed)}.")
    print(f"CS-LME reached an error of {TARGET:g} or less on every example.")
    solve_and_verify(PROVED)


def solve_and_verify(name):
    problem = paper.problem(name)
    result = pycslme.solve(problem)
    print(f"\nsolve on Example {name}: {result.status}, in {result.seconds:.1f} s. Its proof says:")
    print(pycslme.verify(result.proof, problem))
    if result.status != "optimal":
        sys.exit(f"Example {name} was not proved optimal: {result.stopped}.")


if __name__ == "__main__":
    chosen = sys.argv[1:] or list(RELAXATIONS)
    if not set(chosen) <= set(RELAXATIONS):
        sys.exit(f"Name some of {', '.join(RELAXATIONS)}, or none for all.")
    main(chosen)
