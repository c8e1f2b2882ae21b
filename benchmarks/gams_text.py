"""A scalar GAMS model, written as text.

`pycslme.write` would expand the squares. A benchmark's model must keep them as a modeller wrote
them, because reading them is part of what is measured.
"""

from dataclasses import dataclass, field


@dataclass
class Model:
    """Variables are named x1, x2, … in the order in which they are added."""

    names: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    assignments: list[str] = field(default_factory=list)

    def variable(self, lower=None, upper=None, start=None) -> str:
        name = f"x{len(self.names) + 1}"
        self.names.append(name)
        given = {"lo": lower, "up": upper, "l": start}
        self.assignments += [f"{name}.{key} = {v};" for key, v in given.items() if v is not None]
        return name

    def variables(self, count, lower=None, upper=None) -> list[str]:
        return [self.variable(lower, upper) for _ in range(count)]

    def require(self, *rows: str) -> None:
        self.rows += rows

    def minimizing(self, summands) -> str:
        """The text of the whole model."""
        rows = [*self.rows, "objvar =E= " + "\n + ".join(summands)]
        labels = [f"e{number}" for number in range(1, len(rows) + 1)]
        lines = [f"Variables {','.join(self.names)},objvar;", f"Equations {','.join(labels)};"]
        lines += [f"{label}.. {row};" for label, row in zip(labels, rows, strict=True)]
        lines += [*self.assignments, "Model m / all /;", "Solve m using NLP minimizing objvar;"]
        return "\n".join(lines) + "\n"


def squared_norm(entries) -> str:
    return " + ".join(f"sqr({entry})" for entry in entries)
