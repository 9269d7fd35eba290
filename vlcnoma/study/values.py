"""Read words, numbers and ranges as people type them. Nothing here evaluates text as code.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from vlcnoma.errors import nearest
from vlcnoma.study.problems import shown
from vlcnoma.study.study import MAX_POINTS

DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"({DECIMAL})(?:\s*([/^])\s*({DECIMAL}))?\s*(\D.*)?", re.ASCII)
_POWERS = {c: f"^{i}" for i, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}  # Or NFKC would read 10⁶ as 106.
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "º": "°", "˚": "°"} | _POWERS)
_DEGREES = dict.fromkeys(["°", "deg", "degree", "degrees"], Fraction(1))
_RADIANS = dict.fromkeys(["rad", "radian", "radians"], Fraction(180 / math.pi))
# By a parameter's own units: what else may be typed, and its size.
UNITS: dict[str, dict[str, Fraction]] = {
    "degree": _DEGREES | _RADIANS,
    "m": {"m": Fraction(1), "cm": Fraction(1, 100), "mm": Fraction(1, 1000)},
    "cm2": {"cm2": Fraction(1), "mm2": Fraction(1, 100), "m2": Fraction(10000)},
    "dB": {"db": Fraction(1)},
    "bit/s/Hz": dict.fromkeys(["bit/s/hz", "bits/s/hz", "bps/hz", "b/s/hz"], Fraction(1)),
    "W": {"w": Fraction(1), "mw": Fraction(1, 1000)},
    "A/W": {"a/w": Fraction(1)},
    "MHz": {"mhz": Fraction(1)},
    "A2/Hz": {"a2/hz": Fraction(1)},
    "uA": {"ua": Fraction(1)},
    "K": {"k": Fraction(1)},
    "1": {"%": Fraction(1, 100)},
}
RANGE_KEYS = ("start", "stop", "step", "num", "log")


def word(text: Any) -> str:
    """A key or name, whatever its letter case and separators."""
    return re.sub(r"[\s-]+", "_", str(text).strip(" \t“”‘’").lower())


def choice(value: Any, valid: Iterable[str]) -> str:
    names = {word(name): name for name in valid}
    if word(value) not in names:
        raise ValueError(f"{shown(value)} is not known; {nearest(word(value), names.values())}")
    return names[word(value)]


def flag(value: Any) -> bool:
    return choice(value, ["true", "false", "yes", "no", "on", "off"]) in ("true", "yes", "on")


def plain_signs(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip()


def exact(value: Any, units: str = "1") -> Fraction:
    """A number, or text such as 1e6, 1/64, 10^6, 010 or 100°, as the decimal that it spells."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        found = Fraction(int(value))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number")
        found = Fraction(repr(float(value)))
    elif isinstance(value, str):
        found = _spelt(value, units)
    else:
        raise ValueError("has no value" if value is None else f"{shown(value)} is not a number")
    if abs(found) > 10**300:
        raise ValueError(f"{shown(value)} is too large")
    return found


def _spelt(value: str, units: str) -> Fraction:
    text = re.sub(r"(?<=\d)_(?=\d{3})", "", plain_signs(value))
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    unit = match and match[4] and match[4].lower().replace("^", "")
    if not match or (unit and unit not in UNITS[units]):
        hint = ""
        if re.search(r"\d\s*[,; ]\s*[-\d]", text):
            hint = "; write decimals as 2.5, thousands as 1000, and lists as [100, 180]"
        elif unit and units != "1":
            hint = f" in {units}"
        raise ValueError(f"{shown(value)} is not a finite number{hint}")
    number = Fraction(match[1])
    if match[2] == "/":
        if not Fraction(match[3]):
            raise ValueError(f"{shown(value)} divides by zero")
        number /= Fraction(match[3])
    elif match[2]:
        power = Fraction(match[3])
        if number <= 0 or power.denominator != 1 or abs(power) > 99:
            raise ValueError(f"{shown(value)} must be a positive number to a small whole power")
        number **= int(power)
    return number * UNITS[units][unit] if unit else number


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


def is_list(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def as_list(value: Any) -> list[Any]:
    """One name, several with commas between them, or a list."""
    if isinstance(value, str):
        return [part for part in map(str.strip, value.split(",")) if part]
    return list(value) if is_list(value) else [value]


class Span:
    """A range, whose size is known before its values are built."""

    def __init__(self, value: Any, units: str) -> None:
        if isinstance(value, str):  # start:stop or start:step:stop, as in MATLAB
            parts = value.split(":")
            if len(parts) > 3:
                raise ValueError(f"{shown(value)} is not start:step:stop")
            value = {"start": parts[0], "stop": parts[-1], "step": [*parts[1:-1], 1][0]}
        if any(":" in str(key) for key in value):
            raise ValueError("put a space after each colon: {start: 140, stop: 260, step: 1}")
        keys = {choice(key, RANGE_KEYS): item for key, item in value.items()}
        if not {"start", "stop"} <= set(keys) or ("step" in keys) == ("num" in keys):
            raise ValueError("a range needs start, stop, and either step or num")
        self.start, self.stop = exact(keys["start"], units), exact(keys["stop"], units)
        self.log = flag(keys.get("log", False))
        if self.log and ("step" in keys or min(self.start, self.stop) <= 0):
            raise ValueError("log: true needs num, and a start and stop above 0")
        if "num" in keys:
            self.size = whole(keys["num"], 1, MAX_POINTS)
            self.step = (self.stop - self.start) / max(self.size - 1, 1)
            return
        self.step = exact(keys["step"], units)
        if not self.step or (self.stop - self.start) / self.step < 0:
            raise ValueError(
                f"a step of {float(self.step):g} never leads from {float(self.start):g} "
                f"to {float(self.stop):g}"
            )
        self.size = math.floor((self.stop - self.start) / self.step + Fraction(1, 10**9)) + 1

    def values(self) -> list[float]:
        """The decimals that a person would type, not sums of rounded steps."""
        if self.log:
            first, last = math.log10(self.start), math.log10(self.stop)
            powers = (first + (last - first) * i / (self.size - 1) for i in range(1, self.size - 1))
            inner = [float(f"{10**power:.12g}") for power in powers]
            return [float(self.start), *inner, float(self.stop)][: self.size]
        unit = math.lcm(self.start.denominator, self.step.denominator)
        start, step = int(self.start * unit), int(self.step * unit)
        return [(start + step * index) / unit for index in range(self.size)]


def sweep_of(value: Any, units: str) -> list[float | Span] | None:
    """The numbers and ranges of a swept value, or None for a single one."""
    if isinstance(value, range) and value:
        return [Span({"start": value.start, "stop": value[-1], "step": value.step}, units)]
    if not is_list(value):
        ranged = isinstance(value, Mapping) or (isinstance(value, str) and ":" in value)
        return [Span(value, units)] if ranged else None
    parts: list[float | Span] = []
    for item in value.tolist() if hasattr(value, "tolist") else value:
        if len(parts) > MAX_POINTS:
            raise ValueError(f"has more than {MAX_POINTS:,} values")
        if isinstance(item, float) and math.isfinite(item):
            parts.append(_tidy(item))
        else:
            parts += sweep_of(item, units) or [number(item, units)]
    if not parts:
        raise ValueError("is an empty list")
    return parts


def _tidy(value: float) -> float:
    """0.3 for the 0.30000000000000004 of `numpy.linspace`; any longer decimal is left alone."""
    short = float(f"{value:.10g}")
    return short if abs(short - value) <= 4 * math.ulp(value) else value


def size_of(parts: list[float | Span]) -> int:
    return sum(part.size if isinstance(part, Span) else 1 for part in parts)


def expand(parts: list[float | Span]) -> list[float]:
    return [x + 0.0 for p in parts for x in (p.values() if isinstance(p, Span) else [p])]


def distinct(items: list[Any]) -> list[Any]:
    if not items:
        raise ValueError("is an empty list")
    seen = set()
    for item in items:
        if item in seen:
            raise ValueError(f"{shown(item)} is listed twice")
        seen.add(item)
    return items
