"""The units that may be typed after a number, and their conversion to a parameter's own.

Functions raise ValueError with the cause; the caller adds the place.
"""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from vlcnoma.study.arithmetic import DEGREES_PER_RADIAN, UNSIGNED, NotArithmetic, leading_number
from vlcnoma.study.problems import shown

DECIMAL = rf"[-+]?{UNSIGNED}"
_TIMES_TEN = re.compile(r"(?<=\d)\s*[×x*·]\s*10\^(?=[-+]?\d)")  # As in 2×10^-21.
_TIMES = re.compile(r"(?<=[\d)])\s*[×x·]\s*(?=[\d(.]|pi|π)")
_DASHED = re.compile(rf"({DECIMAL})\s*-\s*({UNSIGNED})\s*(?:[^-+*/^\d.].*)?")  # As in 140-260.
_END = rf"({DECIMAL}(?: ?[^\s\d.…]+)??)"  # A number, and perhaps its unit.
_FROM_TO = re.compile(rf"(?:from )?{_END} ?(?:to|\.{{2,3}}|…) ?{_END}(?: in steps of {_END})?")
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "º": "°", "˚": "°", "⁻": "-"})
_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1}
_PREFIXES |= {"k": 3, "M": 6, "G": 9, "T": 12}


def _prefixed(form: str, prefixes: str, own: int = 0, power: int = 1) -> dict[str, Fraction]:
    """A unit with each SI prefix in place of {}, and with none. The parameter's unit is 10^own."""
    exponents = {prefix: _PREFIXES[prefix] * power for prefix in prefixes} | {"": 0}
    return {form.format(prefix): Fraction(10) ** (n - own) for prefix, n in exponents.items()}


def _same(*names: str, size: Fraction = Fraction(1)) -> dict[str, Fraction]:
    return dict.fromkeys(names, size)


# By a parameter's own units: the multiples that may be typed, and their sizes. Noise that is given
# in watts is taken into 1 Ω, where 1 W is 1 A².
_MULTIPLES = {
    "degree": _same("°", "deg", "degree", "degrees")
    | _same("rad", "radian", "radians", size=DEGREES_PER_RADIAN)
    | {"mrad": DEGREES_PER_RADIAN / 1000},
    "m": _prefixed("{}m", "umcdk"),
    "cm2": _prefixed("{}m2", "umcd", own=-4, power=2),
    "dB": _same("dB"),
    "bit/s/Hz": _same("bit/s/Hz", "bits/s/Hz", "bps/Hz", "b/s/Hz", "bpcu"),
    "W": _prefixed("{}W", "fpnumk"),
    "A/W": _prefixed("{}A/W", "um") | _same("mA/mW", "uA/uW"),
    "MHz": _prefixed("{}Hz", "kMGT", own=6),
    "A2": _prefixed("{}A2", "fpnum", power=2) | _prefixed("{}W", "fpnum"),
    "A2/Hz": _prefixed("{}A2/Hz", "fpnum", power=2)
    | _prefixed("A2/{}Hz", "kMG", power=-1)
    | _prefixed("{}W/Hz", "fpnum")
    | _prefixed("W/{}Hz", "kMG", power=-1),
    "uA": _prefixed("{}A", "fpnum", own=-6),
    "K": _same("K"),
    "ms": _prefixed("{}s", "num", own=-3),
    "m/s": _prefixed("{}m/s", "mc") | {"km/h": Fraction(10, 36)},
    "lm/W": _same("lm/W"),
    "1": {"%": Fraction(1, 100)},
    # No parameter is in these two. `relative.py` turns them into watts and bit/s/Hz.
    "lm": _prefixed("{}lm", "mk") | _same("lumen", "lumens"),
    "Mbit/s": {
        unit: size
        for form in ("{}bit/s", "{}bits/s", "{}bps", "{}b/s")
        for unit, size in _prefixed(form, "kMG", own=6).items()
    },
}
_DECIBELS = {"dBW": 0, "dBm": -30, "dBW/Hz": 0, "dBm/Hz": -30, "dBm/MHz": -90}  # Each one's 0.
_ROOTS = _prefixed("{}A/√Hz", "fpnum")  # A current density, whose square is in A²/Hz.
_NOT_MULTIPLES = {
    "W": ["dBW", "dBm"],
    "A2": ["dBW", "dBm"],
    "A2/Hz": ["dBW/Hz", "dBm/Hz", "dBm/MHz", *_ROOTS],
    "K": ["°C"],
}
# Letter case is ignored, so the tables that are looked up are in lower case.
UNITS = {own: {u.lower(): size for u, size in each.items()} for own, each in _MULTIPLES.items()}
DECIBELS = {unit.lower(): zero for unit, zero in _DECIBELS.items()}
ROOTS = {unit.lower(): size for unit, size in _ROOTS.items()}
SPELLING = {u.lower(): u for each in (*_MULTIPLES.values(), *_NOT_MULTIPLES.values()) for u in each}
# The units that a column of samples may have.
COLUMN_UNITS = {
    "m": {unit: UNITS["m"][unit] for unit in ("m", "cm", "mm")},
    "degree": {unit: size for unit, size in UNITS["degree"].items() if unit != "mrad"},
}
_IN_WORDS = {
    "W": "W, mW, dBm, dBW or lm",
    "MHz": "Hz, kHz, MHz or GHz",
    "uA": "A, mA or uA",
    "K": "K or °C",
    "A2/Hz": "A2/Hz, A2/MHz, pA/√Hz, W/Hz or dBm/Hz",
    "bit/s/Hz": "bit/s/Hz or Mbit/s",
}
# Where letter case cannot be ignored: what the unit says, and what was likely meant.
_WRONG_CASE = {
    "MW": ("megawatts", "mW"),
    "MA": ("megaamperes", "mA"),
    "mHz": ("millihertz", "MHz"),
    "MB/s": ("megabytes", "Mbit/s"),
    "GB/s": ("gigabytes", "Gbit/s"),
    "kB/s": ("kilobytes", "kbit/s"),
}


class Quantity(NamedTuple):
    number: Fraction
    unit: str  # As typed, in lower case; empty if none was.


def plain_signs(text: str) -> str:
    """ASCII for look-alikes, and 10^6 for 10⁶, which NFKC alone would read as 106."""
    text = re.sub(r"(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)", r"^\1", text)
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip()


def _number_and_unit(value: str, units: str) -> tuple[Fraction, str]:
    """The number, and the unit as it was typed but without brackets."""
    text = _TIMES_TEN.sub("e", re.sub(r"(?<=\d)_(?=\d{3})", "", plain_signs(value)))
    if len(text) >= 100:
        raise NotArithmetic
    if _TIMES.search(text) and units in ("m", "1") and not re.search(r"10\^", text):
        raise ValueError("looks like a size; each side has a key of its own, and * multiplies")
    if (ends := _DASHED.fullmatch(text)) and float(ends[1]) < float(ends[2]):
        low, high = ends.groups()
        raise ValueError(
            f"could be a range or a difference; write {low}:{high} or ({low} - {high})"
        )
    number, unit = leading_number(_TIMES.sub("*", text))
    return number, re.sub(r"^[(\[]\s*(.+?)\s*[)\]]$", r"\1", unit)


def _lookup_form(typed: str) -> str:
    unit = re.sub(r"[\^ ·]", "", typed.lower()).replace("μ", "u")
    unit = re.sub(r"(?:sqrt|√|rt)\(?hz\)?$|hz\(?(?:0?\.5|1[/⁄]2)\)?$", "√hz", unit)
    return re.sub(r"(hz|s|w)-1$", r"/\1", unit)


def typed_unit(value: str) -> str:
    """The unit after a number, in lower case, whichever parameter it fits; else an empty string."""
    try:
        return _lookup_form(_number_and_unit(value, "")[1])
    except ValueError:
        return ""


def quantity(value: str, units: str, also: tuple[str, ...] = ()) -> Quantity:
    """Split text such as 1/64 or 20 dBm. Its unit must fit `units`, or be among `also`."""
    try:
        number, typed = _number_and_unit(value, units)
    except NotArithmetic:
        raise ValueError(_not_a_number(value, "")) from None
    except ValueError as error:
        raise ValueError(f"{shown(value)} {error}") from None
    unit = _lookup_form(typed)
    known = "", *UNITS.get(units, ()), *map(str.lower, _NOT_MULTIPLES.get(units, ())), *also
    if unit not in known:
        raise ValueError(_not_a_number(value, units))
    if typed in _WRONG_CASE:
        literal, meant = _WRONG_CASE[typed]
        raise ValueError(f"{shown(value)} is in {literal}; did you mean {meant}?")
    return Quantity(number, unit)


def is_power(unit: str) -> bool:
    """Whether a unit of noise holds watts or decibels, and not amperes."""
    return "w" in unit.lower() or unit.lower() in DECIBELS


def _not_a_number(value: str, units: str) -> str:
    hint = f" in {_IN_WORDS.get(units, units)}" if units not in ("", "1") else ""
    if span := _FROM_TO.fullmatch(value[:100].strip()):
        typed = ":".join(filter(None, span.group(1, 3, 2)))
        hint = f"; a range is start:stop or start:step:stop, so write {typed}"
    elif re.search(r"\d\s*[,; ]\s*[-\d]", value):
        hint = "; write decimals as 2.5, thousands as 1000, and lists as [100, 180]"
    elif re.search(r"[a-zA-Z°]\s*[-+*/×]\s*\d", value):
        hint += "; a unit stands once, after the arithmetic, as in 3600*20 mW"
    return f"{shown(value)} is not a finite number{hint}"


def converted(typed: Quantity, units: str) -> Fraction:
    """In the parameter's own units. A power of x dBW is 10^(x/10) W, and 0 dBm is −30 dBW."""
    number, unit = typed
    if unit in DECIBELS:
        if abs(number) > 2000:
            raise ValueError(f"is too far from 0 {SPELLING[unit]}")
        return Fraction(repr(10 ** float((number + DECIBELS[unit]) / 10)))
    if unit in ROOTS:
        return number * abs(number) * ROOTS[unit] ** 2
    if unit == "°c":
        return number + Fraction("273.15")
    return number * UNITS[units][unit] if unit else number
