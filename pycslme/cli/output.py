"""Strict JSON on standard output."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping

import numpy as np


def print_json(fields: Mapping[str, object]) -> None:
    """Symbols and polynomials become text, and infinities and NaN become null."""
    print(json.dumps(_strict(fields), allow_nan=False))


def _strict(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value if isinstance(value, str | int | None) else str(value)
