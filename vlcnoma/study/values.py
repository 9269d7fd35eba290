"""Read lists and sweeps as people type them, and offer all readers of values under one name.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.study.decimals import as_typed
from vlcnoma.study.problems import shown
from vlcnoma.study.ranges import Span, read_ends
from vlcnoma.study.scalars import choice, exact, flag, number, unwrapped, whole, word
from vlcnoma.study.study import MAX_POINTS
from vlcnoma.study.units import UNITS

__all__ = [
    "UNITS",
    "Span",
    "choice",
    "exact",
    "flag",
    "number",
    "read_ends",
    "unwrapped",
    "whole",
    "word",
]

MAX_VALUES = 10**6  # Of one parameter. A longer axis cannot be merged in 2 GB of memory.
Part = float | Span | NDArray  # One stretch of a sweep.


def is_list(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def as_list(value: Any) -> list[Any]:
    """One name, several with commas between them, or a list."""
    if isinstance(value := unwrapped(value), str):
        return [part for part in map(str.strip, value.split(",")) if part]
    return list(map(unwrapped, value)) if is_list(value) else [value]


def read_sweep(value: Any, units: str) -> list[Part] | None:
    """The numbers and ranges of a swept value, or None for a single one."""
    if isinstance(value, range) and value:
        return [Span({"start": value.start, "stop": value[-1], "step": value.step}, units)]
    if not is_list(value):
        ranged = isinstance(value, Mapping) or (isinstance(value, str) and ":" in value)
        return [Span(value, units)] if ranged else None
    if (array := _numeric_array(value)) is not None:
        return [array]
    parts: list[Part] = []
    for item in value.tolist() if hasattr(value, "tolist") else value:
        if len(parts) > MAX_POINTS:
            raise ValueError(f"has more than {MAX_POINTS:,} values")
        if isinstance(item, float) and math.isfinite(item):
            parts.append(_tidy(item))
        else:
            parts += read_sweep(item, units) or [number(item, units)]
    if not parts:
        raise ValueError("is an empty list")
    return parts


def _numeric_array(value: Any) -> NDArray | None:
    """All values at once, if they are plain finite numbers. Others are read one by one."""
    plain = isinstance(value, list | tuple) and set(map(type, value)) <= {int, float}
    if not (plain or hasattr(value, "__array__")) or np.ma.is_masked(value):
        return None
    array = np.asarray(value).ravel()
    if array.dtype.kind not in "iuf" or not array.size or not np.isfinite(array).all():
        return None
    if array.size > MAX_POINTS:
        raise ValueError(f"has more than {MAX_POINTS:,} values")
    return as_typed(array) if array.dtype.kind == "f" else array.astype(float)


def _tidy(value: float) -> float:
    """`decimals.as_typed` for one float."""
    short = float(f"{value:.10g}")
    return short if abs(short - value) <= 4 * math.ulp(value) else value


def count_values(parts: list[Part]) -> int:
    return sum(getattr(part, "size", 1) for part in parts)


def as_array(parts: list[Part]) -> NDArray:
    return np.hstack([part.array() if isinstance(part, Span) else part for part in parts]) + 0.0


def expand(parts: list[Part]) -> list[float]:
    return as_array(parts).tolist()


def distinct(items: list[Any]) -> list[Any]:
    if not items:
        raise ValueError("is an empty list")
    seen = set()
    for item in items:
        if item in seen:
            raise ValueError(f"{shown(item)} is listed twice")
        seen.add(item)
    return items
