"""Values that are allowed, but whose size suggests another unit."""

import math
from collections.abc import Iterator

from vlcnoma.model.parameters import parameters
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution

_WIDE_ANGLES = "fov", "mean_angle_max", "mean_angle_center"
# By parameter: the least and the most that is plausible, and the unit that was likely meant.
_PLAUSIBLE = {
    "bandwidth_mhz": (0, 1e5, "MHz", "Hz"),
    "background_current_ua": (0.01, math.inf, "uA", "A"),
    "coherence_time_ms": (1, math.inf, "ms", "s"),
    "temperature_k": (60, math.inf, "K", "°C"),
    "detector_area_cm2": (2e-4, math.inf, "cm2", "m2"),
}


def wrong_units(extent: Extent, written: set[str]) -> Iterator[Caution]:
    for name, parameter in parameters(extent.study.roles).items():
        if name not in written or not parameter.numeric:
            continue
        if parameter.units == "degree" and _in_radians(name, largest := extent.high(name)):
            message = f"{largest:g} looks like radians ({math.degrees(largest):.3g}°)"
            yield name, f"{message}; angles are in degrees"
        if name in _PLAUSIBLE and (name != "detector_area_cm2" or extent.is_set("led_power_w")):
            (least, most, own, meant), value = _PLAUSIBLE[name], extent.high(name)
            if value and not least <= value < most:
                yield (
                    name,
                    f"{value:g} is read as {own}; if it is in {meant}, type {value:g} {meant}",
                )


def _in_radians(name: str, largest: float) -> bool:
    if name == "angle_noise_deg":
        return 0 < largest < 0.1
    if name.startswith(_WIDE_ANGLES) or (name == "heading_spread_deg" and largest % 0.5):
        return 0 < largest < 3.2
    return 0 < largest < 1.6 and largest != 1  # A degree or two is a plausible spread.
