"""`gains.direct_gains` in one pass. The rotation and the shadow are those of `physics`."""

import math

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.physics import channel, receiver
from vlcnoma.physics.channel import LEAST_GAIN
from vlcnoma.solvers.plain.fast.elementary import exp, log_plus, sine_and_cosine

_AT_ONCE = 256  # Poses whose intermediate values stay in the processor's cache.
_to_room, _in_shadow = inline(receiver.to_room), inline(channel.in_shadow)


def fill_direct_gains(
    poses: tuple[NDArray, ...],
    leds_m: NDArray,
    layout: NDArray,
    optics: tuple[float, float, float],
    body: tuple[float, float, float],
    gain: NDArray,
    cosine: NDArray,
) -> None:
    """`optics` is ℓ, m and the least cos θ; `body` is as `in_shadow` takes it, or zeros."""
    height_m, order, least = map(float, optics)
    order = 1.0 if math.isclose(order, 1, rel_tol=1e-14) else order
    x, y, angle, heading = (np.require(each, float, ["C", "W"]) for each in poses)
    scratch = np.empty((9 + 3 * len(layout), _AT_ONCE))
    sizes = float(body[0]), float(body[1]), float(body[2])
    _fill(
        x, y, angle, heading, leds_m, layout, height_m, order, least, sizes, scratch, gain, cosine
    )


@kernel
def _fill(
    x_m: NDArray,
    y_m: NDArray,
    angle_deg: NDArray,
    heading_deg: NDArray,
    leds_m: NDArray,
    layout: NDArray,
    height_m: float,
    order: float,
    least_cosine: float,
    body: tuple[float, float, float],
    scratch: NDArray,
    gain: NDArray,
    cosine: NDArray,
) -> None:
    turns, way, incidence, strength = scratch[:4], scratch[4:7], scratch[7], scratch[8]
    normals, apart = scratch[9:], layout[-1, 1, 0] != 0 or layout[-1, 1, 1] != 0
    for start in range(0, len(x_m), _AT_ONCE):
        some = slice(start, min(start + _AT_ONCE, len(x_m)))
        x, y = x_m[some], y_m[some]
        _turn(angle_deg[some], 90.0, turns[0], turns[1])
        _turn(heading_deg[some], 0.0, turns[2], turns[3])
        for detector in range(len(layout)):
            _rotate(layout[detector, 0], turns, normals[3 * detector :])
        for led in range(len(leds_m)):
            led_x, led_y = leds_m[led, 0], leds_m[led, 1]
            for detector in range(len(layout)):
                if detector == 0 or apart:  # Detectors at one place share the way to the LED.
                    _rotate(layout[detector, 1], turns, way)
                    _find_way(led_x, led_y, height_m, x, y, order, way, strength)
                    if body[0] > 0:
                        _shade(led_x, led_y, x, y, turns, body, strength)
                normal, out = normals[3 * detector :], gain[led % len(gain), detector, some]
                for i in range(len(x)):
                    found = normal[0, i] * way[0, i] + normal[1, i] * way[1, i]
                    found += normal[2, i] * way[2, i]
                    incidence[i] = found if (found >= least_cosine) & (strength[i] > 0) else 0.0
                for i in range(len(x) if led < len(gain) else 0):
                    out[i] = 0.0
                for i in range(len(x)):
                    lit = max(incidence[i] * strength[i], LEAST_GAIN)
                    out[i] += lit if incidence[i] > 0 else 0.0
                if cosine.size:
                    best = cosine[led, some]
                    for i in range(len(x)):
                        best[i] = max(best[i], incidence[i])


@inline
def _find_way(
    led_x: float,
    led_y: float,
    height_m: float,
    x: NDArray,
    y: NDArray,
    order: float,
    way: NDArray,
    strength: NDArray,
) -> None:
    """`way` comes as each detector's offset, and leaves as the unit vector to the LED.

    `strength` is the gain of a detector that faces the LED.
    """
    east, north, up = way[0], way[1], way[2]
    for i in range(len(x)):
        to_led = led_x - x[i] - east[i], led_y - y[i] - north[i], height_m - up[i]
        per_length = 1 / np.sqrt(to_led[0] ** 2 + to_led[1] ** 2 + to_led[2] ** 2)
        east[i], north[i] = to_led[0] * per_length, to_led[1] * per_length
        up[i], strength[i] = to_led[2] * per_length, (per_length * height_m) ** 2
    if order == 1:
        for i in range(len(x)):
            strength[i] *= up[i]
    else:
        for i in range(len(x)):
            strength[i] = max(strength[i] * exp(order * log_plus(0.0, up[i])), 1e-305)


@inline
def _turn(angle_deg: NDArray, origin_deg: float, sine: NDArray, cosine: NDArray) -> None:
    for i in range(len(angle_deg)):
        sine[i], cosine[i] = sine_and_cosine(angle_deg[i] - origin_deg)


@inline
def _rotate(own: NDArray, turns: NDArray, out: NDArray) -> None:
    vector, x, y, z = (own[0], own[1], own[2]), out[0], out[1], out[2]
    for i in range(_AT_ONCE):
        x[i], y[i], z[i] = _to_room(vector, (turns[0, i], turns[1, i]), (turns[2, i], turns[3, i]))


@inline
def _shade(
    led_x: float,
    led_y: float,
    x: NDArray,
    y: NDArray,
    turns: NDArray,
    body: tuple[float, float, float],
    strength: NDArray,
) -> None:
    for i in range(len(x)):
        east, north = led_x - x[i], led_y - y[i]
        ahead = east * turns[3, i] + north * turns[2, i]
        blocked = _in_shadow(ahead, east * east + north * north, body[0], body[1], body[2])
        strength[i] = 0.0 if blocked else strength[i]
