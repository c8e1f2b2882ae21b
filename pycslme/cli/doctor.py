"""Say which backends, solvers and extras are there, and how to get the rest.

It downloads nothing and solves nothing.
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, dataclass
from importlib import metadata

from pycslme.cli.output import print_json
from pycslme.errors import BackendError
from pycslme.model.settings import RULES


@dataclass(frozen=True)
class Check:
    """`detail` says what was found, or else how to get it."""

    name: str
    ready: bool
    detail: str


def add_arguments(parser: ArgumentParser) -> None:
    """It has no flags of its own."""


def run(options: Namespace) -> None:
    checks = [
        _package("embedded backend, ipm", "numba"),
        _package("embedded backend, clarabel", "clarabel"),
        _mosek(),
        *map(_tssos, RULES),
        _package("plots", "matplotlib"),
        _package("Dask clusters", "distributed"),
    ]
    if options.json:
        print_json({"checks": [asdict(check) for check in checks]})
        return
    width = max(len(check.name) for check in checks)
    for check in checks:
        print(f"{check.name:<{width}}  {'ready  ' if check.ready else 'missing'}  {check.detail}")


def _package(name: str, package: str) -> Check:
    try:
        return Check(name, True, f"{package} {metadata.version(package)}")
    except metadata.PackageNotFoundError:
        return Check(name, False, f"run pip install {package}")


def _mosek() -> Check:
    check = _package("embedded backend, mosek", "mosek")
    if not check.ready:
        return check
    try:
        from pycslme.sdp.mosek import LICENCE_ADVICE, licence_refusal
    except ImportError as error:
        return Check(check.name, False, f"{check.detail} does not load ({error}): reinstall it")
    if refusal := licence_refusal():
        return Check(
            check.name, False, f"{check.detail} has no licence ({refusal}): {LICENCE_ADVICE}"
        )
    return Check(check.name, True, f"{check.detail}, licensed")


def _tssos(rule: str) -> Check:
    from pycslme.backends.tssos.installation import find
    from pycslme.backends.tssos.managed import downloads_are_off
    from pycslme.backends.tssos.mosek_jl import build_obstacles, wanted_version
    from pycslme.backends.tssos.revisions import REVISIONS

    name, revision = f"tssos backend, {rule} rule", REVISIONS[rule]
    try:
        found = find(revision)
    except BackendError as error:
        return Check(name, False, str(error))
    if found is None:
        unless = ", once PYTHON_JULIAPKG_OFFLINE is unset" if downloads_are_off() else ""
        fetched = f"its first use downloads Julia, TSSOS and Mosek.jl {wanted_version()}{unless}"
        detail = f"{fetched}; or set PYCSLME_JULIA and {revision.project_variable}"
        obstacles = " ".join(build_obstacles())
        return Check(name, False, f"{detail}. {obstacles}" if obstacles else detail)
    solvers = "mosek (needs a licence), " + "clarabel, " * found.has_clarabel + "cosmo"
    versions = f"Julia {found.julia_version}, TSSOS {revision.commit[:7]}"
    if found.mosek_version:
        versions += f", Mosek.jl {found.mosek_version}"
    return Check(name, True, f"{versions} in {found.project}, with {solvers}")
