"""Two published rooms, computed anew for the report.

Komine and Nakagawa (2004) give the least and the most power on a desk under four lamps. Barry et
al. (1993) give the power of each bounce in their configuration A.
"""

import math
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.parameters import parameters
from vlcnoma.model.scene import Scene, scene_at
from vlcnoma.physics.channel import log_optics_gain, log_peak_gain
from vlcnoma.solvers.plain.gains import Gains, Poses


class PublishedValue(TypedDict):
    """One row of the report. The two values are text, with their units."""

    source: str
    setting: str
    published: str
    here: str
    holds: bool


def published_values() -> list[PublishedValue]:
    return [*_komine(), *_barry()]


def _komine() -> list[PublishedValue]:
    """Their lamps are arrays 0.6 m wide, and ours points, which moves each end by about 0.1 dB."""
    scene = _scene(led_columns=2, led_rows=2, height_m=1.65, led_half_angle_deg=70, fov_deg=120)
    x, y = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 5, 251)] * 2))
    watts = 72 * _flat_gain(scene, x, y) * np.exp(log_optics_gain(1.5, 1, scene.half_fov_deg))
    dbm = 10 * np.log10(1000 * watts)
    return [
        PublishedValue(
            source="Komine and Nakagawa 2004",
            setting=f"{which} power on the desk: 5 × 5 m, four lamps of 72 W, line of sight",
            published=f"{printed:.1f} dBm (point lamps: {points:.2f})".replace("-", "−"),
            here=f"{here:.2f} dBm".replace("-", "−"),
            holds=bool(abs(here - points) <= 0.01),
        )
        for which, printed, points, here in (
            ("Least", -2.8, -2.87, dbm.min()),
            ("Most", 4.0, 4.10, dbm.max()),
        )
    ]


def _barry() -> list[PublishedValue]:
    """The paper's mesh was coarse, so each value is held, to 2%, against finer calculations."""
    room = {"height_m": 3.0, "receiver_height_m": 0.0, "fov_deg": 170, "floor_reflectivity": 0.3}
    room |= {"wall_reflectivity": 0.8, "ceiling_reflectivity": 0.8}
    *up_to, total = (
        1e9 * _flat_gain(_scene(**room, bounces=bounces), np.array([0.5]), np.array([1.0]))[0]
        for bounces in (0, 1, 2, 3, math.inf)
    )
    parts = (
        ("line of sight", "1,230 nW (finer calculations: 1,232)", 1232),
        ("first bounce", "505 nW", 505),
        ("second bounce", "430 nW", 430),
        ("third bounce", "269 nW (finer calculations: 258)", 258),
        ("all light together", "not given (finer calculations: 2,965 nW)", 2965),
    )
    return [
        PublishedValue(
            source="Barry et al. 1993",
            setting=f"Configuration A, 5 × 5 × 3 m and 1 W: {part}",
            published=published,
            here=f"{here:,.0f} nW",
            holds=bool(abs(here / finer - 1) <= 0.02),
        )
        for (part, published, finer), here in zip(
            parts, [*np.diff(up_to, prepend=0), total], strict=True
        )
    ]


def _scene(**given: Any) -> Scene:
    """Both rooms are 5 × 5 m."""
    defaults = {name: parameter.default for name, parameter in parameters().items()}
    return scene_at(defaults | {"room_length_m": 5.0, "room_width_m": 5.0} | given)


def _flat_gain(scene: Scene, x_m: NDArray, y_m: NDArray) -> NDArray:
    """h from all LEDs, for a bare detector of 1 cm² that faces up."""
    if scene.lighting:
        from vlcnoma.solvers.reflections.table import table_for

        scene = replace(scene, reflected=table_for(scene.lighting))
    flat = Poses(x_m, y_m, np.full(len(x_m), 90.0), np.zeros(len(x_m)))
    gain = Gains(scene, flat).all_light[0]
    return gain * np.exp(log_peak_gain(scene.order, scene.height_m, 1.0))
