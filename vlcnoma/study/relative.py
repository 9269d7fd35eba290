"""The units in which a whole value was typed: after a list, or ones that need another parameter.

Functions raise ValueError with the cause; the caller adds the place.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from vlcnoma.study.scalars import exact
from vlcnoma.study.units import SPELLING, UNITS, converted, is_power, quantity, typed_unit


class Relative(NamedTuple):
    """A value in `units`, divided by the parameter `divisor`, is in its parameter's own units."""

    units: str
    divisor: str


_RELATIVE = {
    "W": Relative("lm", "luminous_efficacy_lm_w"),
    "bit/s/Hz": Relative("Mbit/s", "bandwidth_mhz"),
}


def typed_units(value: Any) -> list[str]:
    """The unit of each number or range of a value, in lower case; empty for a bare one."""
    if isinstance(value, list | tuple):
        return [unit for item in value for unit in typed_units(item)]
    if isinstance(value, Mapping):
        return typed_units(value.get("stop"))
    return [typed_unit(value.rpartition(":")[2]) if isinstance(value, str) else ""]


def relative_units(value: Any, units: str) -> Relative | None:
    """Whether a power was typed in lumens, or a rate in bit/s."""
    relative = _RELATIVE.get(units)
    return relative if relative and UNITS[relative.units].keys() & typed_units(value) else None


def other_unit(value: Any, units: str) -> str:
    """The one unit of all of a value's numbers, such as dBm, unless it is the parameter's own."""
    unit, *others = set(typed_units(value)) or {""}
    is_own = UNITS.get(units, {}).get(unit) == 1 and not (units.startswith("A2") and is_power(unit))
    return "" if others or is_own else SPELLING.get(unit, "")


def _runs_on(value: Any, units: str) -> bool:
    """Whether the last number fits the one before it only once converted: [20, 50, 0.1 GHz]."""
    try:
        before, last = exact(value[-2]), quantity(value[-1], units)
    except ValueError:  # A range, or a fault that is reported when the value is read.
        return False
    return last.number <= before < converted(last, units)


def _falls(value: Any, units: str) -> bool:
    return exact(value[0], units) > exact(value[-1], units)


def with_last_unit(value: Any, units: str, rising: bool = False) -> tuple[Any, str]:
    """Settle a list such as [15, 25, 35 dBm], and word the warning that says how it was read.

    A unit of another kind, such as dBm or lm, is that of all the numbers. After a mere multiple,
    as in [0.5, 1 GHz], the bare ones may well be in the parameter's own unit, and they stay so,
    unless they are bounds that must be `rising` and would then fall.
    """
    if not isinstance(value, list | tuple) or len(value) < 2 or not isinstance(value[-1], str):
        return value, ""
    *bare, last = typed_units(value)
    unit, size = SPELLING.get(last), UNITS.get(units, {}).get(last)
    if any(bare) or not unit or size == 1 or last == "%":
        return value, ""
    if size is not None and _runs_on(value, units):
        return value, ""
    start = f"only the last number has the unit {unit}, so"
    cure = "give each number its unit"
    shares = size is None or (rising and _falls(value, units))
    if shares and all(isinstance(item, str | int | float) for item in value):
        shared = [*(f"{item} {unit}" for item in value[:-1]), value[-1]]
        return shared, f"{start} all were read as {unit}; to say so or otherwise, {cure}"
    own = "degrees" if units == "degree" else units
    return value, f"{start} the others were read as {own}; if they are in {unit} too, {cure}"
