"""Read one word or number as people type it. Nothing here evaluates text as code.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from vlcnoma.errors import nearest
from vlcnoma.study.problems import shown
from vlcnoma.study.units import converted, quantity


def unwrapped(value: Any) -> Any:
    """Python's own text or number for NumPy's, or for an array or DataArray without dimensions."""
    if getattr(value, "ndim", None) == 0 and not np.ma.is_masked(value):
        value = np.asarray(value)[()]
        # NumPy prints a float32 as the shortest decimal that gives it, which is what was typed.
        value = float(str(value)) if isinstance(value, np.floating) else np.asarray(value).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def word(text: Any) -> str:
    """A key or name, whatever its letter case and separators."""
    plain = unicodedata.normalize("NFKC", str(unwrapped(text)))
    return re.sub(r"[\s-]+", "_", plain.strip(" \t“”‘’").lower())


def choice(value: Any, valid: Iterable[str]) -> str:
    value, names = unwrapped(value), {word(name): name for name in valid}
    if word(value) not in names:
        raise ValueError(f"{shown(value)} is not known; {nearest(word(value), names.values())}")
    return names[word(value)]


def flag(value: Any) -> bool:
    if word(value) in ("0", "1"):  # As a dataset stores it.
        return word(value) == "1"
    return choice(value, ["true", "false", "yes", "no", "on", "off"]) in ("true", "yes", "on")


def exact(value: Any, units: str = "1") -> Fraction:
    """A number, or text such as 1e6, 1/64, 10^(-21), 010 or 100°, as the decimal that it spells."""
    value = unwrapped(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        found = Fraction(int(value))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number")
        found = Fraction(repr(float(value)))
    elif isinstance(value, str):
        found = converted(quantity(value, units), units)
    else:
        raise ValueError("has no value" if value is None else f"{shown(value)} is not a number")
    if abs(found) > 10**300:
        raise ValueError(f"{shown(value)} is too large")
    return found


def number(value: Any, units: str = "1") -> float:
    return float(exact(value, units))


def whole(value: Any, low: int, high: int) -> int:
    allowed = f"allowed: a whole number, {low} to {high:.3g}"
    try:
        found = exact(value)
    except ValueError as error:
        raise ValueError(f"{error}; {allowed}") from None
    if found.denominator != 1 or not low <= found <= high:
        raise ValueError(f"{shown(value)} is out of range; {allowed}")
    return int(found)
