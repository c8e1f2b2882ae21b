"""The sets of models that the benchmarks run: globallib, algebraic, library and sparse.

models.csv lists each model with its source and the best value known. Our own are generated. The
public ones come from clones of GAMS-dev/gamsworld (MIT) and power-grid-lib/pglib-opf (v23.07,
CC BY 4.0), whose folders the environment variables GAMSWORLD and PGLIB_OPF name.

The values marked MINLPLib are from minlplib.org (CC BY 4.0). Those of globallib and algebraic are
minima, confirmed with SCIP. Any other is the value of a point that the method in `found_by` gave,
so a lower value can be right, and a higher bound cannot.
"""

import csv
import os
import sys
from collections import Counter
from pathlib import Path

from benchmarks.families import GENERATORS
from benchmarks.power_flow import power_flow

ROOT = Path(__file__).resolve().parents[1]
WRITTEN = ROOT / "build" / "models"
# Copies of the models, a folder for each set. They serve where no clone is named.
FOLDER = ROOT.parent / "shared" / "reference"

REPOSITORIES = {"GAMSWORLD": "GAMS-dev/gamsworld", "PGLIB_OPF": "power-grid-lib/pglib-opf"}
# For each source, the variable that names its clone, and a model's path there.
SOURCES = {
    "GlobalLib": ("GAMSWORLD", "GlobalLib/scalar_models/{}.gms"),
    "MINLPLib": ("GAMSWORLD", "MINLPLib/Scalar_models/{}.gms"),
    "PrincetonLib": ("GAMSWORLD", "PrincetonLib/Cute/Scalar_models/{}.gms"),
    "PGLib": ("PGLIB_OPF", "pglib_opf_case{}.m"),
}


def models(set_name):
    """The GAMS files of one set, by name. A line says what to clone for any that are left out."""
    files, missing = [], Counter()
    for row in _rows(set_name):
        if file := _file(set_name, row["name"], row["source"]):
            files.append(file)
        else:
            missing[SOURCES[row["source"]][0]] += 1
    for variable, count in missing.items():
        print(
            f"{count} models of the set {set_name} are skipped: clone {REPOSITORIES[variable]} "
            f"from GitHub, and set {variable} to its folder.\n"
        )
    return sorted(files, key=lambda file: file.name)


def best_known(set_name):
    """For each model's name, the least value known."""
    return {row["name"]: float(row["best_known"]) for row in _rows(set_name)}


def generated(name):
    """The GAMS file of one of our own models."""
    return _written(name, GENERATORS[name]())


def _rows(set_name):
    with (ROOT / "benchmarks" / "models.csv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    if set_name not in (names := sorted({row["set"] for row in rows})):
        raise ValueError(f"there is no set {set_name}: use {', '.join(names)}")
    return [row for row in rows if row["set"] == set_name]


def _file(set_name, name, source):
    if source == "generated":
        return generated(name)
    variable, pattern = SOURCES[source]
    if not (clone := os.environ.get(variable)):
        copy = FOLDER / set_name / f"{name}.gms"
        return copy if copy.is_file() else None
    file = Path(clone).expanduser() / pattern.format(name.removeprefix("opf-"))
    if not file.is_file():
        sys.exit(f"{file} is missing: set {variable} to a clone of {REPOSITORIES[variable]}")
    if source == "PGLib":
        return _written(name, power_flow(file.read_text(encoding="utf-8")))
    return file


def _written(name, text):
    """An unchanged file is left alone, as another process may be reading it."""
    file = WRITTEN / f"{name}.gms"
    if not (file.is_file() and file.read_text(encoding="utf-8") == text):
        WRITTEN.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    return file
