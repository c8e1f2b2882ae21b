"""The public models that lie beside the checkout, in ../shared/reference. Users lack them."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "reference"


def models(name):
    """The GAMS files of one set; none, and a line that says so, where it is absent."""
    files = sorted((FOLDER / name).glob("*.gms"))
    if not files:
        print(f"The set {name} is skipped: it is not in ../shared/reference.\n")
    return files
