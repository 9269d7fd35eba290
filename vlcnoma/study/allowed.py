"""Hold a parameter's numbers against its limits, and name the likely slip behind one outside.

Functions raise ValueError with the cause; the caller adds the place.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import MAX_ROOM_M
from vlcnoma.study.problems import shown


def as_read(parameter: Parameter) -> Parameter:
    """A coordinate may be negative while it is read: the room's check knows the cure for that."""
    coordinate = parameter.stage == "design" and parameter.name.endswith(("_x_m", "_y_m"))
    return replace(parameter, bounds=(-math.inf, math.inf)) if coordinate else parameter


def checked(parameter: Parameter, value: float) -> float | int:
    if not parameter.admits(value):
        raise ValueError(f"{shown(value)} is out of range{hint(parameter, value)}")
    if parameter.name.endswith("_rank") and value == 0:
        raise ValueError("there is no rank 0: 1 is the weakest, and -1 the strongest")
    return int(value) if parameter.kind == "whole" else value


def all_checked(parameter: Parameter, values: NDArray) -> list[float] | list[int]:
    """A sweep's values, each allowed and none twice."""
    (low, high), whole = parameter.bounds, parameter.kind == "whole"
    doubtful = (values <= low) | (values >= high) | (values == 0)
    if whole:
        doubtful |= values != np.rint(values)
    seen = set()
    for value in values[doubtful]:
        if value in seen:
            break
        seen.add(checked(parameter, float(value)))
    ordered = np.sort(values)
    for twice in ordered[1:][ordered[1:] == ordered[:-1]][:1].tolist():
        raise ValueError(f"{shown(twice)} is listed twice")
    return (values.astype(int) if whole else values).tolist()


def hint(parameter: Parameter, value: float) -> str:
    """A question in brackets about a value that is out of range; empty if nothing is likely."""
    name, high = parameter.name, parameter.bounds[1]
    if parameter.units == "degree" and 0 < value < 1.6:
        return " (is it in radians?)"
    if name == "fov_half_angle_deg" and 90 < value <= 180:
        return " (the full angle is fov_deg)"
    if parameter.units == "1" and high <= 1 and 2 <= value <= 100 * high:
        return f" (is it in per cent? Write {value / 100:g} or {value:g}%)"
    if parameter.units == "m" and high == MAX_ROOM_M and value > high:
        return f" (if it is not in metres, type its unit, as in {value:g} cm)"
    if name == "led_power_w" and value <= 0:
        return f" (is it in dBm? Write {value:g} dBm)"
    if name == "led_peak_ratio":
        return " (an LED's peak power must be above its mean)"
    if name == "tilt_deg" and 90 < value <= 180:
        return f" (it counts from flat, so φ = {value:g}° is a tilt of {value - 90:g}°)"
    if name == "noise_density_a2_hz" and value < 0:
        return f" (is it in dB? Write {value:g} dBm/Hz or {value:g} dBW/Hz)"
    return ""
