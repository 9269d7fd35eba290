"""The channel gain of given poses."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma import physics
from vlcnoma.errors import StudyError, nearest
from vlcnoma.model.budget import link_budget
from vlcnoma.model.grid import Point, columns, points
from vlcnoma.model.parameters import DEFAULT_ROLES, of_stage, of_topic
from vlcnoma.model.parameters import parameters as declared
from vlcnoma.model.scene import scene_at
from vlcnoma.solvers.plain import fast
from vlcnoma.solvers.plain.gains import Gains, Poses

_DEFAULT = {name: parameter.default for name, parameter in declared().items()}
_OF_A_ROOM = (
    "height_m",
    *of_topic("room"),
    *of_topic("optics"),
    *(name for name in of_topic("holder") if name.startswith("body_")),
    *(name for name in of_topic("detectors") if name.startswith(("ring_", "center_"))),
)
_AT_ONCE = 2**16  # Poses times LEDs. It bounds the memory beside the result.


def channel_gain(
    distance_m: ArrayLike,
    angle_deg: ArrayLike,
    fov_deg: ArrayLike | None = None,
    height_m: ArrayLike = _DEFAULT["height_m"],
    *,
    led_half_angle_deg: ArrayLike = _DEFAULT["led_half_angle_deg"],
    detector_area_cm2: ArrayLike = _DEFAULT["detector_area_cm2"],
    fov_half_angle_deg: ArrayLike | None = None,
    concentrator_index: ArrayLike | None = None,
    filter_gain: ArrayLike = _DEFAULT["filter_gain"],
) -> NDArray:
    """The channel gain h from one LED to a receiver that tilts toward it or away from it.

        h = (m + 1)·A·ℓ^m·cos θ / (2π·(ℓ² + d²)^((m + 2)/2))   if |θ| ≤ FOV/2, else 0

    The Lambertian order is m = −1/log₂ cos(LED half angle), and the angle of incidence is
    θ = 180° − atan2(ℓ, d) − φ. Every argument broadcasts.

    Parameters
    ----------
    distance_m : d, the horizontal distance to the LED.
    angle_deg : φ, the vertical angle. 90° faces the ceiling, and more leans toward the LED.
    fov_deg : the full field of view; 100° unless given.
    height_m : ℓ, the LED's height above the receiver.
    led_half_angle_deg : the angle at which the LED's intensity has halved.
    detector_area_cm2 : A.
    fov_half_angle_deg : half the field of view, in place of `fov_deg`.
    concentrator_index : n. With a concentrator, h is multiplied by n²/sin²(FOV/2).
    filter_gain : the optical filter's transmission, which multiplies h.

    Returns
    -------
    h, the received optical power over the transmitted: linear, and without a unit.

    >>> print(f"{channel_gain(0, 90):.3g}")
    7.96e-06
    """
    if fov_half_angle_deg is None:
        fov = _array("fov_deg", _DEFAULT["fov_deg"] if fov_deg is None else fov_deg)
    elif fov_deg is None:
        fov = 2 * _array("fov_half_angle_deg", fov_half_angle_deg)
    else:
        raise StudyError("fov_half_angle_deg: is half of fov_deg; give only one of the two")
    d, angle, height, beam, area, passed, index = (
        _array("distance_m", distance_m, "distance_min_m"),
        _array("angle_deg", angle_deg, "snr_db"),
        _array("height_m", height_m),
        _array("led_half_angle_deg", led_half_angle_deg),
        _array("detector_area_cm2", detector_area_cm2),
        _array("filter_gain", filter_gain),
        np.nan if concentrator_index is None else _array("concentrator_index", concentrator_index),
    )
    _broadcast(d, angle, fov, height, beam, area, passed, index)
    # The receiver is at (d, 0) and faces the LED. In this one plane, a turn past 180° sees nothing.
    pose = d, 0.0, np.clip(angle, -90, 270), 180.0
    gain = physics.line_of_sight(
        *pose,
        [(0.0, 0.0)],
        height_m=height[..., None],
        lambertian_order=physics.lambertian_order(beam)[..., None],
        fov_half_angle_deg=np.asarray(fov)[..., None] / 2,
        detector_area_cm2=area[..., None],
    )
    return (gain[..., 0] * physics.optics_gain(fov / 2, index, passed))[()]


def room_gain(
    x_m: ArrayLike,
    y_m: ArrayLike,
    angle_deg: ArrayLike = 90,
    heading_deg: ArrayLike = 0,
    **parameters: Any,
) -> NDArray:
    """The channel gain h from each LED of a room to receivers at given poses.

    h is the line of sight, unless the holder's body blocks it, plus the LED's reflected light. That
    comes from a table which takes about a second to build, and is kept for later calls. The four
    arguments of a pose broadcast.

    Parameters
    ----------
    x_m, y_m : the position, from a corner of the room, or from its centre with `origin="center"`.
    angle_deg : the vertical angle. 90° faces the ceiling, and more leans toward the heading.
    heading_deg : 0° is along +x, and 90° along +y.
    **parameters : a study's parameters of the room, its LEDs, the optics, the ring of detectors and
        the body, each with one value. `room_length_m` and `room_width_m` are needed.

    Returns
    -------
    h, linear and without a unit, with a last axis over the LEDs. With a ring, an axis over the
    detectors follows it. Bad input raises `StudyError`.

    >>> room_gain(1, [1, 2, 3], room_length_m=5, room_width_m=5, led_columns=2, led_rows=2).shape
    (3, 4)
    """
    point = _read_parameters(parameters)
    scene = scene_at(point)
    assert scene.room is not None
    room, ring = scene.room, scene.ring
    poses = _broadcast(
        _inside("x_m", x_m, "room_length_m", room.length_m, room.origin_m[0]),
        _inside("y_m", y_m, "room_width_m", room.width_m, room.origin_m[1]),
        np.fmod(_array("angle_deg", angle_deg, "snr_db"), 360),
        np.fmod(_array("heading_deg", heading_deg, "snr_db"), 360),
    )
    if scene.lighting and poses[0].size:
        from vlcnoma.solvers.reflections.table import table_for

        each_led = replace(scene.lighting, room=replace(scene.lighting.room, cells=True))
        scene = replace(scene, reflected=table_for(each_led))
    shape = len(room.leds_m), *([ring.count + ring.center] if ring else [])
    gain, step = np.empty((poses[0].size, *shape)), max(_AT_ONCE // math.prod(shape), 1)
    with fast.disabled():  # Loading the compiler would take longer than most calls do.
        for start in range(0, len(gain), step):
            some = Poses(*(each.flat[start : start + step] for each in poses))
            gain[start : start + step] = np.moveaxis(Gains(scene, some).full, -1, 0).reshape(
                -1, *shape
            )
    case = columns({name: [at] for name, at in point.items()}, of_stage("decoding", DEFAULT_ROLES))
    gain *= np.exp(link_budget(scene, case).log_peak)
    return gain.reshape(*poses[0].shape, *shape)


def _read_parameters(given: Mapping[str, Any]) -> Point:
    """Read the parameters as a study would."""
    from vlcnoma.study import values
    from vlcnoma.study.problems import Problems
    from vlcnoma.study.resolve import resolve

    problems, named = Problems(), {values.word(key): value for key, value in given.items()}
    for name, value in named.items():
        if name not in _OF_A_ROOM:
            foreign = "room_gain takes only the parameters of the room, LEDs, optics, ring and body"
            unknown = f"unknown key; {nearest(name, (*_OF_A_ROOM, 'angle_deg', 'heading_deg'))}"
            problems.error((name,), foreign if name in declared() else unknown)
        elif name != "led_positions_m" and (
            values.is_list(value) or isinstance(value, Mapping) or ":" in str(value)
        ):
            problems.error((name,), "takes one value here; call room_gain once for each")
    for name in ("room_length_m", "room_width_m"):
        if named.get(name) is None:
            problems.error((name,), "is needed; without a room, use channel_gain")
    problems.check()
    apart = {} if "led_mode" in named else {"led_mode": "cells"}  # The LEDs are not summed.
    study = resolve({"schemes": ["full_csi"], "parameters": {**given, **apart}}, problems)
    for message in problems.warnings:
        if message.partition(":")[0] in named and "no effect" not in message:
            _log_once(message)
    return next(points(study.grid))


@lru_cache(maxsize=256)
def _log_once(message: str) -> None:
    logging.getLogger("vlcnoma").warning("vlcnoma: %s", message)


def _inside(name: str, given: ArrayLike, side: str, side_m: float, origin_m: float) -> NDArray:
    """A coordinate from the room's corner. It may pass a wall by rounding alone."""
    array = _array(name, given, "snr_db")
    low, high = array.min(initial=0), array.max(initial=0)
    span = f"±{origin_m:g}, half of {side}" if origin_m else f"0 to {side} ({side_m:g})"
    allowed = f"is outside the room; allowed: {span}"
    if low + origin_m < -1e-12 * side_m:
        shift = (
            f'if yours is the room\'s centre, add {side_m / 2:g} to {name} or give origin="center"'
        )
        raise StudyError(
            f"{name}: {low:g} {allowed}" + f". The origin is a corner: {shift}" * (not origin_m)
        )
    if high + origin_m > side_m * (1 + 1e-12):
        raise StudyError(f"{name}: {high:.12g} {allowed}")
    return array + origin_m


def _broadcast(*arrays: ArrayLike) -> tuple[NDArray, ...]:
    try:
        return np.broadcast_arrays(*arrays)
    except ValueError as error:
        raise StudyError(f"the arguments do not broadcast: {error}") from None


def _array(name: str, given: ArrayLike, allowed_like: str = "") -> NDArray:
    parameter = declared()[allowed_like or name]
    try:
        if np.iscomplexobj(given):
            raise TypeError
        array = np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        raise StudyError(f"{name}: must be a number or an array of numbers") from None
    for value in (array.min(), array.max()) if array.size else ():
        if not parameter.admits(value):
            raise StudyError(f"{name}: {value:g} is out of range; allowed: {parameter.allowed}")
    return array
