"""The light that reaches receivers in given poses, in every geometry.

Lengths here are in units of the LEDs' height ℓ. An LED at horizontal distance d gives

    ln g = ln cos θ − (m + 2)/2·ln(1 + d²)

if it is within the field of view and the body is not in the way. Without a room, the LED is at
the origin and the receiver at x = −d. Sums over LEDs are taken relative to their largest term,
so no beam underflows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.jit import device, kernel
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.series import DARK, F, exp, log, log_sum

_LANES = 256  # Poses at a time. The kernel's variables are rows of this length in one array.
_X, _Y, _SIN_TILT, _COS_TILT, _SIN_HEADING, _COS_HEADING = range(0, 6 * _LANES, _LANES)
_GAIN, _OTHERS, _TOTAL, _HOME, _DISTANCE, _CHORD = range(6 * _LANES, 12 * _LANES, _LANES)
_NEAREST, _LEAST, _TOP, _SERVING = range(12 * _LANES, 16 * _LANES, _LANES)
_NO_LEDS, _NO_LAYERS = np.empty(0, np.int32), np.empty((0, 0), np.float32)


class Facing(NamedTuple):
    """Receivers' directions, as float32 by [pose]. The tilt is φ − 90°; angles are in radians."""

    tilt: NDArray
    heading: NDArray
    trigonometry: tuple[NDArray, NDArray, NDArray, NDArray]  # sin and cos of each in turn.


def facing(tilt: NDArray, heading: NDArray) -> Facing:
    return Facing(tilt, heading, (np.sin(tilt), np.cos(tilt), np.sin(heading), np.cos(heading)))


class Light(NamedTuple):
    """By [pose]. Gains are natural logarithms of relative gains, and −inf for no light."""

    gain: NDArray  # Of the serving LED in `cells`, or else of all together.
    interference: NDArray  # ln Σ g² over the other LEDs. Only `cells` has it.
    total: NDArray  # ln Σ g over all LEDs. Only `cells` has it.
    home: NDArray  # The home LED's number.
    distance_m: NDArray  # To the home LED, horizontally.
    chord: NDArray  # `chord_of` θ, for the LED that is best in view; inf if none is.


def chord_of(angle_deg: ArrayLike) -> NDArray:
    """The largest |n − u|² = 4·sin²(θ/2) within an angle. Unlike cos θ, it resolves small θ.

    It is a millionth too large, so that a spot on the very edge is inside despite rounding.
    """
    return (4 * np.sin(np.radians(angle_deg) / 2) ** 2 * (1 + 1e-6)).astype(np.float32)


class _Optics(NamedTuple):
    height_m: F
    falloff: F  # (m + 2)/2.
    widest: F  # `chord_of` Θ.
    body_distance: F
    body_radius: F
    body_share: F  # Of the way to an LED, the part that is lower than the body's top.
    cells: bool
    nearest: bool
    summed: bool


def light(
    scene: Scene,
    x_m: NDArray,
    y_m: NDArray,
    directions: Facing,
    *,
    serving: NDArray | None = None,
    nearest: bool = False,
    gains: bool = True,
) -> Light:
    """The home LED is the best in view, or the nearest if there is none or `nearest` is set.

    In `cells` it serves, unless `serving` names LEDs. Without `gains`, only the home is valid.
    """
    leds = np.array(scene.room.leds_m if scene.room else [(0, 0)], np.float32)
    layers, height, body = _NO_LAYERS, scene.height_m, scene.body
    if gains and scene.reflected is not None:
        from vlcnoma.solvers.reflections.lookup import reflected

        angle, heading = np.degrees(directions.tilt) + F(90), np.degrees(directions.heading)
        layers = np.ascontiguousarray(reflected(scene.reflected, x_m, y_m, angle, heading), F)
    sizes = (body.distance_m, body.radius_m, min(body.height_m, height)) if body else (0, 0, 0)
    optics = _Optics(
        F(height),
        F((scene.order + 2) / 2),
        F(chord_of(scene.half_fov_deg)),
        F(sizes[0] / height),
        F(sizes[1] / height),
        F(sizes[2] / height),
        scene.cells,
        nearest,
        gains and (scene.cells or len(leds) > 1 or len(layers) > 0),
    )
    out = np.empty((len(Light._fields), len(x_m)), np.float32)
    scratch = np.zeros(16 * _LANES, np.float32), np.empty((len(leds), _LANES), np.float32)
    poses = x_m, y_m, *directions.trigonometry
    _light(poses, leds, optics, _NO_LEDS if serving is None else serving, layers, *scratch, out)
    return Light(*out)._replace(home=out[3].astype(np.int32))


@kernel
def _light(
    poses: tuple[NDArray, ...],
    leds: NDArray,
    optics: _Optics,
    serving: NDArray,
    layers: NDArray,
    work: NDArray,
    by_led: NDArray,
    out: NDArray,
) -> None:
    for start in range(0, out.shape[1], _LANES):
        size = min(_LANES, out.shape[1] - start)
        for row in range(6):
            _copy(poses[row][start:], work[row * _LANES :], size)
        _find_home(leds, optics, work, by_led)
        if optics.summed:
            for i in range(_LANES):
                work[_SERVING + i] = work[_HOME + i] if optics.cells else F(-1)
            for i in range(size if len(serving) else 0):
                work[_SERVING + i] = serving[start + i]
            for layer in range(len(layers)):  # The one layer of `joint` may join any LED's light.
                direct, diffuse = by_led[layer], layers[layer][start:]
                for i in range(size):
                    direct[i] = log_sum(direct[i], log(diffuse[i]))
            _add_up(optics, work, by_led)
        for row in range(6):
            _copy(work[_GAIN + row * _LANES :], out[row][start:], size)


@device
def _copy(source: NDArray, target: NDArray, size: int) -> None:
    """DARK becomes −inf."""
    for i in range(size):
        target[i] = source[i] if source[i] > F(0.5) * DARK else F(-math.inf)


@device
def _find_home(leds: NDArray, optics: _Optics, work: NDArray, by_led: NDArray) -> None:
    """Each LED's line of sight, and the best of them: the first, if they differ only by rounding.

    `along` and `across` are the way to the LED, seen from the heading. The body blocks if the
    nearest that this way comes to its axis, while below its top, is less than its radius.
    """
    per_m, tie = F(1) / optics.height_m, F(2e-6) * optics.falloff
    for i in range(_LANES):
        work[_GAIN + i] = DARK
        work[_LEAST + i] = work[_CHORD + i] = F(math.inf)
    for led in range(len(leds)):
        led_x, led_y, number, own = leds[led, 0], leds[led, 1], F(led), by_led[led]
        for i in range(_LANES):
            dx, dy = (led_x - work[_X + i]) * per_m, (led_y - work[_Y + i]) * per_m
            square = dx * dx + dy * dy
            along = dx * work[_COS_HEADING + i] + dy * work[_SIN_HEADING + i]
            across = dx * work[_SIN_HEADING + i] - dy * work[_COS_HEADING + i]
            lean, up = work[_SIN_TILT + i], work[_COS_TILT + i]
            unit = F(1) / np.sqrt(F(1) + square)
            ahead, aside, above = lean - along * unit, across * unit, up - unit
            chord = ahead * ahead + aside * aside + above * above
            way = optics.body_distance * along / (square + F(1e-30))
            way = way if way > F(0) else F(0)
            way = way if way < optics.body_share else optics.body_share
            short, wide = optics.body_distance - way * along, way * across
            clear = short * short + wide * wide >= optics.body_radius * optics.body_radius
            gain = log((lean * along + up) * unit) - optics.falloff * log(F(1) + square)
            own[i] = gain = gain if clear & (chord <= optics.widest) else DARK
            best, least = work[_GAIN + i], work[_LEAST + i]
            home, distance, angle = work[_HOME + i], work[_DISTANCE + i], work[_CHORD + i]
            nearest = work[_NEAREST + i]
            better, nearer = gain > best + tie, square < least * F(1 - 2e-6)
            work[_GAIN + i] = gain if better else best
            work[_HOME + i] = number if better else home
            work[_DISTANCE + i] = square if better else distance
            work[_CHORD + i] = chord if better else angle
            work[_LEAST + i] = square if nearer else least
            work[_NEAREST + i] = number if nearer else nearest
    for i in range(_LANES):
        by_distance = optics.nearest | (work[_GAIN + i] <= DARK)
        home, nearest = work[_HOME + i], work[_NEAREST + i]
        square, least = work[_DISTANCE + i], work[_LEAST + i]
        work[_HOME + i] = nearest if by_distance else home
        work[_DISTANCE + i] = np.sqrt(least if by_distance else square) * optics.height_m


@device
def _add_up(optics: _Optics, work: NDArray, by_led: NDArray) -> None:
    """Set the serving LED aside, and sum the others' gains and their squares."""
    for i in range(_LANES):
        work[_GAIN + i] = work[_TOP + i] = DARK
        work[_TOTAL + i] = work[_OTHERS + i] = F(0)
    for led in range(len(by_led)):
        own, number = by_led[led], F(led)
        for i in range(_LANES):
            serves, gain = work[_SERVING + i] == number, own[i]
            served, top = work[_GAIN + i], work[_TOP + i]
            work[_GAIN + i] = gain if serves else served
            own[i] = gain = DARK if serves else gain
            work[_TOP + i] = gain if gain > top else top
    for led in range(len(by_led)):
        own = by_led[led]
        for i in range(_LANES):
            share = exp(own[i] - work[_TOP + i])
            work[_TOTAL + i] += share
            work[_OTHERS + i] += share * share
    for i in range(_LANES):
        top, served = work[_TOP + i], work[_GAIN + i]
        work[_OTHERS + i] = F(2) * top + log(work[_OTHERS + i])
        work[_TOTAL + i] = total = log_sum(served, top + log(work[_TOTAL + i]))
        work[_GAIN + i] = served if optics.cells else total
