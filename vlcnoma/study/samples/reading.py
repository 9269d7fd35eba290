"""How a source's numbers become samples: their unit, a scale, an offset, or a gravity vector.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.parameter import Parameter
from vlcnoma.study.units import COLUMN_UNITS

_ALSO_FACE_UP = 0.25  # A sign of z that more samples than this share have is not "face down".


@dataclass(frozen=True)
class Reading:
    """The keys of a sample source, other than its file or its values."""

    column: str | None = None
    decimal: str | None = None
    unit: str | None = None
    scale: float | None = None  # Applied before the offset.
    offset: float | None = None  # In the parameter's unit.
    gravity: tuple[str, ...] = ()  # The columns of x, y and z.
    header: bool | None = None

    def size(self, named: str, units: str) -> float:
        """Of the column's unit, in the parameter's. `named` is the unit in the column's name."""
        sizes = COLUMN_UNITS[units]
        if self.unit and named and sizes[self.unit] != sizes[named]:
            raise ValueError(f"has its column in {named}, but unit is {self.unit}; correct one")
        return float(sizes.get(self.unit or named, 1))

    def shifted(self, values: NDArray) -> NDArray:
        """Scaled and offset, and rounded so that 31.7 + 90 is the very float that 121.7 is."""
        if self.unit is None and self.scale is None and self.offset is None:
            return values
        with np.errstate(over="ignore"):
            return np.round(values * (self.scale or 1) + (self.offset or 0), 9) + 0.0


@dataclass
class Samples:
    """In the parameter's unit, in no particular order."""

    values: NDArray
    has_unit: bool = False  # Whether the source itself says its unit.
    notes: list[str] = field(default_factory=list)  # What the user should be warned of.


def first_outside(values: NDArray, parameter: Parameter) -> int | None:
    """The place of the first value that the parameter does not allow. NaN is passed over."""
    low, high = parameter.bounds
    outside = (values < low) | (values > high) | np.isinf(values)
    return int(outside.argmax()) if outside.any() else None


def out_of_range(typed: str, value: float, reading: Reading, parameter: Parameter) -> str:
    low, high = parameter.bounds
    allowed = f"{low:g} to {high:g}" if math.isfinite(high) else f"{low:g} or more"
    now = f" ({value:g} once converted)" if reading.unit or reading.scale or reading.offset else ""
    tilt = parameter.name == "mean_angle_samples" and -90 <= value < 0 and reading.offset is None
    hint = ". If these are tilts from flat, add offset: 90" if tilt else ""
    if tilt and reading.scale is None:
        hint += ", and scale: -1 if a raised phone is logged as negative"
    return f"{typed}{now} is out of range; allowed: {allowed}{hint}"


def signed_tilt(x: NDArray, y: NDArray, z: NDArray) -> NDArray:
    """atan(√(x² + y²)/z) in degrees: the angle between a vector and the z axis, with z's sign.

    It is NaN for a vector of no length, which sensors write while they start.
    """
    across = np.hypot(x, y)
    tilt = np.copysign(np.degrees(np.arctan2(across, np.abs(z))), z)
    return np.where((across == 0) & (z == 0), np.nan, tilt)


def from_gravity(tilts: NDArray, reading: Reading, parameter: Parameter) -> Samples:
    """φ = 90° + the tilt, from `signed_tilt`.

    A screen that faces up has z > 0 on Android and z < 0 on Apple's phones, so the more common
    sign is taken for up. The other one then faces down, which no φ up to 180° describes.
    """
    negative, notes = np.signbit(tilts), []
    rare = (negative != (2 * negative.sum() > len(tilts))) & (np.abs(tilts) < 90)
    if rare.sum() > _ALSO_FACE_UP * len(tilts):
        notes = [
            f"has z of both signs ({negative.sum():,} of {len(tilts):,} are negative); all were "
            "read as facing up. If the screen faced down in some rows, remove those"
        ]
    elif rare.any():
        notes = [f"has the screen facing down in {rare.sum():,} of {len(tilts):,} rows; skipped"]
        tilts = tilts[~rare]
    # Rounding gives equal tilts one value again, whichever way the phone was turned.
    values = reading.shifted(np.round(90 + np.abs(tilts), 7))
    if (place := first_outside(values, parameter)) is not None:
        fault = out_of_range(f"φ = {90 + abs(tilts[place]):g}°", values[place], reading, parameter)
        raise ValueError(f"has a row whose {fault}. gravity itself adds the 90°")
    return Samples(values, True, notes)


def skipped(count: int, total: int, first: str) -> list[str]:
    """The one warning about the cells that hold no number."""
    if not count:
        return []
    return [
        f"has no number in {count:,} of {total:,} rows, which were skipped (the first at {first})"
    ]
