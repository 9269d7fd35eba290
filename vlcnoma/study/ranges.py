"""Read a range: {start: …, stop: …, step: …}, or MATLAB's start:step:stop.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.study.decimals import rounded
from vlcnoma.study.problems import shown
from vlcnoma.study.scalars import choice, exact, flag, number, whole
from vlcnoma.study.study import MAX_POINTS
from vlcnoma.study.units import DECIBELS, ROOTS, Quantity, converted, quantity

RANGE_KEYS = ("start", "stop", "step", "num", "log")
# In 100:100:2000 mW, the unit is that of all three numbers. For lengths and angles it is not:
# studies such as 1:0.5:200 cm exist, and must keep their values.
_TRAILING_UNIT = ("W", "MHz", "uA", "K", "A2", "A2/Hz", "ms", "m/s", "lm", "Mbit/s")
_POWERS = ("W", "A2", "A2/Hz")  # These may be typed in decibels.
MIXED_UNITS = "a bare number is in the parameter's own unit, so give each one its unit"


def _typed(value: Any, units: str, also: tuple[str, ...] = ()) -> Quantity:
    if not isinstance(value, str):
        return Quantity(exact(value), "")
    found = quantity(value, units, also)
    if abs(found.number) > 10**290:
        raise ValueError(f"{shown(value)} is too large")
    return found


def _keys(value: str | Mapping[Any, Any]) -> dict[str, object]:
    if isinstance(value, str):
        parts = value.split(":")
        if len(parts) > 3:
            raise ValueError(f"{shown(value)} is not start:step:stop")
        return {"start": parts[0], "stop": parts[-1], "step": [*parts[1:-1], 1][0]}
    if any(":" in str(key) for key in value):
        raise ValueError("put a space after each colon: {start: 140, stop: 260, step: 1}")
    keys = {choice(key, RANGE_KEYS): item for key, item in value.items()}
    if not {"start", "stop"} <= set(keys) or ("step" in keys) == ("num" in keys):
        raise ValueError("a range needs start, stop, and either step or num")
    return keys


class BadCount(ValueError):
    """A fault of `num`, which has nothing to do with the values that the parameter allows."""


def _count(given: Any) -> int:
    try:
        return whole(given, 1, MAX_POINTS)
    except ValueError:
        allowed = f"a whole number from 1 to {MAX_POINTS:,}"
        raise BadCount(
            f"num counts the range's values: give {allowed}, not {given!s:.40}"
        ) from None


class Span:
    """A range, whose size is known before its values are built.

    One that is typed in dBm or dBW, or has a step in dB, is even in decibels. Its `start`, `stop`
    and `step` are then log₁₀ of watts. One in pA/√Hz is even in that unit, and then squared.
    """

    def __init__(self, value: Any, units: str) -> None:
        keys = _keys(value)
        start, stop = _typed(keys["start"], units), _typed(keys["stop"], units)
        step = _typed(keys["step"], units, ("db",) * (units in _POWERS)) if "step" in keys else None
        if step and not step.unit:
            start, step = _with_shared_unit(start, step, stop, units, isinstance(value, str))
        self.mixed = bool(step and stop.unit and not (start.unit and step.unit))
        self.log = flag(keys.get("log", False))
        spaced = [start.unit, stop.unit] if step is None or not step.unit else [step.unit]
        self.in_decibels = units in _POWERS and any(unit in (*DECIBELS, "db") for unit in spaced)
        self.squared = stop.unit in ROOTS and not self.in_decibels
        if self.in_decibels:
            self.log = False
            self.start, self.stop = _bels(start, stop, step, units), _bels(stop, start, step, units)
        elif self.squared:
            self.start, self.stop = _root(start), _root(stop)
        else:
            self.start, self.stop = converted(start, units), converted(stop, units)
        if self.log and (step or min(self.start, self.stop) <= 0):
            raise ValueError("log: true needs num, and a start and stop above 0")
        if step is None:
            self.size = _count(keys["num"])
            self.step = (self.stop - self.start) / max(self.size - 1, 1)
            return
        if self.squared:
            self.step = _root(step)
        else:
            self.step = step.number / 10 if self.in_decibels else _difference(step, units)
        if not self.step or (self.stop - self.start) / self.step < 0:
            first, last = (f"{keys[end]}".strip() for end in ("start", "stop"))
            hint = f" ({MIXED_UNITS})" * self.mixed
            raise ValueError(f"a step of {keys['step']} never leads from {first} to {last}{hint}")
        self.size = math.floor((self.stop - self.start) / self.step + Fraction(1, 10**9)) + 1

    def array(self) -> NDArray:
        """The decimals that a person would type, not sums of rounded steps."""
        found = self._spaced()
        return rounded(found * np.abs(found), 12) if self.squared else found

    def _spaced(self) -> NDArray:
        if self.log:
            first, last = math.log10(self.start), math.log10(self.stop)
            powers = first + (last - first) * np.arange(1, self.size - 1) / max(self.size - 1, 1)
            inner = rounded(_ten_to(powers), 12)
            return np.concatenate([[float(self.start)], inner, [float(self.stop)]])[: self.size]
        unit = math.lcm(self.start.denominator, self.step.denominator)
        start, step = int(self.start * unit), int(self.step * unit)
        if max(unit, abs(start) + abs(step) * self.size) < 2**53:  # Floats hold these exactly.
            found = (start + step * np.arange(self.size)) / unit
        else:
            exactly = ((start + step * index) / unit for index in range(self.size))
            found = np.fromiter(exactly, float, self.size)
        return _ten_to(found) if self.in_decibels else found

    @property
    def stops_short(self) -> bool:
        """Whether a bare step is so long that the range holds only its start."""
        return self.mixed and self.size == 1 and self.start != self.stop

    def values(self) -> list[float]:
        return self.array().tolist()


def _ten_to(powers: NDArray) -> NDArray:
    """By Python's own power, since NumPy's last bit differs between processors."""
    return np.fromiter(map((10.0).__pow__, powers.data), float, len(powers))


def _root(typed: Quantity) -> Fraction:
    if typed.unit not in ROOTS:
        raise ValueError("a range in pA/√Hz needs that unit on both ends")
    return typed.number * ROOTS[typed.unit]


def _difference(step: Quantity, units: str) -> Fraction:
    return step.number if step.unit == "°c" else converted(step, units)


def _with_shared_unit(
    start: Quantity, step: Quantity, stop: Quantity, units: str, colons: bool
) -> tuple[Quantity, Quantity]:
    """The start and the bare step, in the unit of `stop` where that is plainly meant.

    Elsewhere a bare number is in the parameter's own unit, as it is outside a range.
    """
    trailing = colons and not start.unit
    if units not in _TRAILING_UNIT or not stop.unit or not (trailing or start.unit == stop.unit):
        return start, step
    shared = Quantity(start.number, stop.unit), Quantity(step.number, stop.unit)
    if stop.unit in (*DECIBELS, *ROOTS) or trailing:
        return shared
    steps = (converted(stop, units) - converted(start, units)) / (step.number or 1)
    return (start, step) if steps >= 1 - Fraction(1, 10**9) else shared


def _bels(end: Quantity, other: Quantity, step: Quantity | None, units: str) -> Fraction:
    """log₁₀ of an end's watts. Beside an end in dBm, a bare end or step could be either."""
    watts = converted(end, units)
    if end.unit in DECIBELS:
        return (end.number + DECIBELS[end.unit]) / 10
    bare = not end.unit or (step and not step.unit)
    if watts <= 0 or (bare and other.unit in DECIBELS):
        raise ValueError("a range in decibels needs both ends in dBm, as in 0 dBm and 30 dBm")
    return Fraction(repr(math.log10(watts)))


def read_ends(low: Any, high: Any, units: str) -> tuple[float, float]:
    """Two bounds, of which an empty one is infinite. In `0:30 dBm`, both are in dBm."""
    ends = [-math.inf, math.inf]
    given = [not (isinstance(end, str) and not end.strip()) for end in (low, high)]
    for index, end in enumerate((low, high)):
        ends[index] = number(end, units) if given[index] else ends[index]
    if all(given):
        first, last = _typed(low, units), _typed(high, units)
        if last.unit and not first.unit and (units in _TRAILING_UNIT or ends[0] > ends[1]):
            ends[0] = float(converted(Quantity(first.number, last.unit), units))
    return ends[0], ends[1]
