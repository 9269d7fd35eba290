"""`gains.direct_gains` in one pass. Its loop inlines the functions of `vlcnoma.physics`."""

import math

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.physics import channel, receiver
from vlcnoma.physics.channel import LEAST_GAIN
from vlcnoma.solvers.plain.fast.elementary import exp, log_plus, sine_and_cosine

_AT_ONCE = 256  # Poses whose intermediate values stay in the processor's cache.
_to_room, _link_geometry = inline(receiver.to_room), inline(channel.link_geometry)
_in_shadow = inline(channel.in_shadow)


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
    scratch = np.empty((13, _AT_ONCE))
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
    turns, normal, place = scratch[:4], scratch[4:7], scratch[7:10]
    incidence, emission, facing = scratch[10], scratch[11], scratch[12]
    for start in range(0, len(x_m), _AT_ONCE):
        some = slice(start, min(start + _AT_ONCE, len(x_m)))
        x, y = x_m[some], y_m[some]
        _turn(angle_deg[some], 90.0, turns[0], turns[1])
        _turn(heading_deg[some], 0.0, turns[2], turns[3])
        for detector in range(len(layout)):
            _rotate(layout[detector, 0], turns, normal)
            _rotate(layout[detector, 1], turns, place)
            for led in range(len(leds_m)):
                led_x, led_y, out = leds_m[led, 0], leds_m[led, 1], gain[led, detector, some]
                for i in range(len(x)):
                    to_led = (
                        led_x - x[i] - place[0, i],
                        led_y - y[i] - place[1, i],
                        height_m - place[2, i],
                    )
                    found = _link_geometry(to_led, (normal[0, i], normal[1, i], normal[2, i]))
                    incidence[i] = found[0] if found[0] >= least_cosine else 0.0
                    emission[i], facing[i] = found[1], found[2] * (height_m * height_m)
                if body[0] > 0:
                    _shade(led_x, led_y, x, y, turns, body, incidence)
                if order != 1:
                    for i in range(len(x)):
                        emission[i] = exp(order * log_plus(0.0, emission[i]))
                for i in range(len(x)):
                    lit = max(incidence[i] * emission[i] * facing[i], LEAST_GAIN)
                    out[i] = lit if incidence[i] > 0 else 0.0
                if cosine.size:
                    best = cosine[led, some]
                    for i in range(len(x)):
                        best[i] = max(best[i], incidence[i])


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
    incidence: NDArray,
) -> None:
    for i in range(len(x)):
        east, north = led_x - x[i], led_y - y[i]
        ahead = east * turns[3, i] + north * turns[2, i]
        blocked = _in_shadow(ahead, east * east + north * north, body[0], body[1], body[2])
        incidence[i] = 0.0 if blocked else incidence[i]
