"""The units that may be typed after a number, and their conversion to a parameter's own.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from vlcnoma.study.problems import shown

DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"({DECIMAL})(?:\s*([/^])\s*({DECIMAL}))?\s*(\D.*)?", re.ASCII)
_TIMES_TEN = re.compile(r"(?<=\d)\s*[×x*·]\s*10\^(?=[-+]?\d)")  # As in 2×10^-21.
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "º": "°", "˚": "°", "⁻": "-"})
_MILLI, _MICRO = Fraction(1, 10**3), Fraction(1, 10**6)
_DEGREES = dict.fromkeys(["°", "deg", "degree", "degrees"], Fraction(1))
_RADIANS = dict.fromkeys(["rad", "radian", "radians"], Fraction(180 / math.pi))
# By a parameter's own units: what else may be typed, in lower case, and its size.
UNITS: dict[str, dict[str, Fraction]] = {
    "degree": _DEGREES | _RADIANS,
    "m": {"m": Fraction(1), "cm": Fraction(1, 100), "mm": _MILLI},
    "cm2": {"cm2": Fraction(1), "mm2": Fraction(1, 100), "m2": Fraction(10000)},
    "dB": {"db": Fraction(1)},
    "bit/s/Hz": dict.fromkeys(["bit/s/hz", "bits/s/hz", "bps/hz", "b/s/hz"], Fraction(1)),
    "W": {"w": Fraction(1), "mw": _MILLI, "uw": _MICRO, "kw": Fraction(1000)},
    "A/W": {"a/w": Fraction(1), "ma/mw": Fraction(1), "ma/w": _MILLI},
    "MHz": {"hz": _MICRO, "khz": _MILLI, "mhz": Fraction(1), "ghz": Fraction(1000)},
    "A2/Hz": {"a2/hz": Fraction(1), "pa2/hz": Fraction(1, 10**24)},
    "uA": {"a": Fraction(10**6), "ma": Fraction(1000), "ua": Fraction(1), "na": _MILLI},
    "K": {"k": Fraction(1)},
    "1": {"%": Fraction(1, 100)},
}
DECIBELS = {"dbw": 0, "dbm": -30}  # What each unit's 0 is in dBW.
_NOT_FACTORS = {"W": tuple(DECIBELS), "K": ("°c",)}
_IN_WORDS = {
    "W": "W, mW, dBm or dBW",
    "MHz": "Hz, kHz, MHz or GHz",
    "uA": "A, mA or uA",
    "K": "K or °C",
}
# Letter case is ignored, except where it would turn mega into milli or back.
_WRONG_CASE = {"MW": ("megawatts", "mW"), "MA": ("megaamperes", "mA"), "mHz": ("millihertz", "MHz")}


class Quantity(NamedTuple):
    number: Fraction
    unit: str  # As typed, in lower case; empty if none was.


def plain_signs(text: str) -> str:
    """ASCII for look-alikes, and 10^6 for 10⁶, which NFKC alone would read as 106."""
    text = re.sub(r"(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)", r"^\1", text)
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip()


def quantity(value: str, units: str, also: tuple[str, ...] = ()) -> Quantity:
    """Split text such as 1/64 or 20 dBm. Its unit must fit `units`, or be among `also`."""
    text = _TIMES_TEN.sub("e", re.sub(r"(?<=\d)_(?=\d{3})", "", plain_signs(value)))
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    typed = (match and match[4]) or ""
    unit = re.sub(r"[\^ ]", "", typed.lower()).replace("μ", "u")
    known = *UNITS.get(units, ()), *_NOT_FACTORS.get(units, ()), *also
    if not match or (unit and unit not in known):
        hint = ""
        if re.search(r"\d\s*[,; ]\s*[-\d]", text):
            hint = "; write decimals as 2.5, thousands as 1000, and lists as [100, 180]"
        elif unit and units != "1":
            hint = f" in {_IN_WORDS.get(units, units)}"
        raise ValueError(f"{shown(value)} is not a finite number{hint}")
    if typed in _WRONG_CASE:
        literal, meant = _WRONG_CASE[typed]
        raise ValueError(f"{shown(value)} is in {literal}; did you mean {meant}?")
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
    return Quantity(number, unit)


def converted(typed: Quantity, units: str) -> Fraction:
    """In the parameter's own units. A power of x dBW is 10^(x/10) W, and 0 dBm is −30 dBW."""
    number, unit = typed
    if unit in DECIBELS:
        if abs(number) > 2000:
            raise ValueError("is too far from 0 dBm")
        return Fraction(repr(10 ** float((number + DECIBELS[unit]) / 10)))
    if unit == "°c":
        return number + Fraction("273.15")
    return number * UNITS[units][unit] if unit else number
