"""The kernel behind `light`: from poses to gains, for 256 poses at a time.

Lengths here are in units of the LEDs' height ℓ. With v the way to an LED at horizontal distance d,
and n the receiver's normal,

    g = (n·v)·(1 + d²)^(−(m + 3)/2)

if the LED is within the field of view and the body is not in the way. The power is taken relative
to that of the nearest LED in view, whose own is kept as a logarithm. So no beam underflows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import device, kernel
from vlcnoma.solvers.cubature.series import DARK, F, exp, log

_LANES = 256  # Poses at a time. The kernel's variables are rows of this length in one array.
_X, _Y, _SIN_TILT, _COS_TILT, _SIN_HEADING, _COS_HEADING = range(0, 6 * _LANES, _LANES)
_GAIN, _DISTANCE, _TAN_SQUARE, _HOME, _OTHERS, _TOTAL = range(6 * _LANES, 12 * _LANES, _LANES)
_NEAREST, _LEAST, _LEAST_SEEN, _UNIT, _SERVING, _ONE, _TWO = range(12 * _LANES, 19 * _LANES, _LANES)
_DOT, _CROSS, _SQUARE, _OWN = range(0, 4 * _LANES, _LANES)  # Of each LED: n·v, |n × v|², d², g.
_ALMOST = F(1 - 2e-6)  # Above this ratio, two lengths differ only by rounding.


class Optics(NamedTuple):
    height_m: F
    falloff: F  # (m + 3)/2.
    widest: F  # `squared_tangent` Θ.
    body_distance: F
    body_radius: F
    body_share: F  # Of the way to an LED, the part that is lower than the body's top.
    cells: bool


def scratch_for(leds: int) -> tuple[NDArray, NDArray]:
    """The arrays `work` and `by_led`."""
    return np.zeros(_TWO + _LANES, F), np.zeros((leds, _OWN + _LANES), F)


@kernel
def shine(
    poses: tuple[NDArray, ...],
    leds: NDArray,
    optics: Optics,
    switches: tuple[bool, bool],
    serving: NDArray,
    layers: NDArray,
    work: NDArray,
    by_led: NDArray,
    out: NDArray,
) -> None:
    nearest, gains = switches
    for start in range(0, out.shape[1], _LANES):
        size = min(_LANES, out.shape[1] - start)
        for row in range(6):
            _copy(poses[row][start:], work[row * _LANES :], size)
        _look(leds, optics, work, by_led)
        _find_home(optics, nearest, work, by_led)
        if len(layers):
            _add_reflected(layers, start, size, work, by_led)
        if gains:
            _copy(serving[start:] if len(serving) else work[_HOME:], work[_SERVING:], size)
            _add_up(optics, work, by_led)
            if optics.cells and optics.falloff > F(3) and not len(layers):
                _set_apart(optics, work, by_led)
        for row in range(len(out)):
            _copy(work[_GAIN + row * _LANES :], out[row][start:], size)


@device
def _copy(source: NDArray, target: NDArray, size: int) -> None:
    """DARK becomes −inf."""
    for i in range(size):
        target[i] = source[i] if source[i] > F(0.5) * DARK else F(-math.inf)


@device
def _look(leds: NDArray, optics: Optics, work: NDArray, by_led: NDArray) -> None:
    """Where each LED is. n·v is set to 0 for one that is not seen.

    `along` and `across` are the way to the LED, seen from the heading. The body blocks if the
    nearest that this way comes to its axis, while below its top, is less than its radius.
    """
    per_m = F(1) / optics.height_m
    for i in range(_LANES):
        work[_LEAST + i] = work[_LEAST_SEEN + i] = F(1e30)
    for led in range(len(leds)):
        led_x, led_y, number, own = leds[led, 0], leds[led, 1], F(led), by_led[led]
        for i in range(_LANES):
            dx, dy = (led_x - work[_X + i]) * per_m, (led_y - work[_Y + i]) * per_m
            along = dx * work[_COS_HEADING + i] + dy * work[_SIN_HEADING + i]
            across = dx * work[_SIN_HEADING + i] - dy * work[_COS_HEADING + i]
            lean, up = work[_SIN_TILT + i], work[_COS_TILT + i]
            dot, ahead = lean * along + up, lean - up * along
            own[_CROSS + i] = cross = ahead * ahead + across * across
            own[_DOT + i] = dot if (dot > F(0)) & (cross <= optics.widest * dot * dot) else F(0)
            own[_SQUARE + i], work[_ONE + i], work[_TWO + i] = dx * dx + dy * dy, along, across
        for i in range(_LANES if optics.body_radius > F(0) else 0):
            along, across, dot = work[_ONE + i], work[_TWO + i], own[_DOT + i]
            way = optics.body_distance * along / (own[_SQUARE + i] + F(1e-30))
            way = way if way > F(0) else F(0)
            way = way if way < optics.body_share else optics.body_share
            short, wide = optics.body_distance - way * along, way * across
            clear = short * short + wide * wide >= optics.body_radius * optics.body_radius
            own[_DOT + i] = dot if clear else F(0)
        for i in range(_LANES):
            square, least, seen = own[_SQUARE + i], work[_LEAST + i], work[_LEAST_SEEN + i]
            nearer, nearest = square < least * _ALMOST, work[_NEAREST + i]
            work[_LEAST + i] = square if nearer else least
            work[_NEAREST + i] = number if nearer else nearest
            work[_LEAST_SEEN + i] = square if (own[_DOT + i] > F(0)) & (square < seen) else seen


@device
def _lines_of_sight(optics: Optics, work: NDArray, by_led: NDArray) -> None:
    """Each g, relative to the path to the nearest LED that is seen. For m = 1 it is a square."""
    for led in range(len(by_led)):
        own = by_led[led]
        for i in range(_LANES):
            ratio = (F(1) + work[_LEAST_SEEN + i]) / (F(1) + own[_SQUARE + i])
            own[_OWN + i] = ratio * ratio if ratio < F(1) else F(1)
        for i in range(_LANES if optics.falloff != F(2) and len(by_led) > 1 else 0):
            own[_OWN + i] = exp(F(0.5) * optics.falloff * log(own[_OWN + i]))
        for i in range(_LANES):
            own[_OWN + i] *= own[_DOT + i]


@device
def _find_home(optics: Optics, nearest: bool, work: NDArray, by_led: NDArray) -> None:
    """The best line of sight: the first, if they differ only by rounding."""
    alike = F(1) + (F(1) - _ALMOST) * optics.falloff
    for i in range(_LANES):
        work[_GAIN + i] = F(0)
    _lines_of_sight(optics, work, by_led)
    for led in range(len(by_led)):
        number, own = F(led), by_led[led]
        for i in range(_LANES):
            dot, cross, square = own[_DOT + i], own[_CROSS + i], own[_SQUARE + i]
            gain = own[_OWN + i]
            best, home, distance = work[_GAIN + i], work[_HOME + i], work[_DISTANCE + i]
            best_dot, best_cross, better = work[_ONE + i], work[_TWO + i], gain > best * alike
            work[_GAIN + i] = gain if better else best
            work[_HOME + i] = number if better else home
            work[_DISTANCE + i] = square if better else distance
            work[_ONE + i] = dot if better else best_dot
            work[_TWO + i] = cross if better else best_cross
    for i in range(_LANES):
        dark = work[_GAIN + i] == F(0)
        home, other = work[_HOME + i], work[_NEAREST + i]
        square, least = work[_DISTANCE + i], work[_LEAST + i]
        work[_HOME + i] = other if nearest | dark else home
        work[_DISTANCE + i] = np.sqrt(least if nearest | dark else square) * optics.height_m
        tan_square = work[_TWO + i] / (work[_ONE + i] * work[_ONE + i])
        tan_square = tan_square if tan_square < optics.widest else optics.widest
        work[_TAN_SQUARE + i] = F(math.inf) if dark else tan_square
        work[_UNIT + i] = DARK if dark else -optics.falloff * log(F(1) + work[_LEAST_SEEN + i])


@device
def _add_reflected(layers: NDArray, start: int, size: int, work: NDArray, by_led: NDArray) -> None:
    """Gains become absolute wherever any light is reflected. One layer may join any LED's."""
    for i in range(_LANES):
        work[_ONE + i] = F(0)
    for layer in range(len(layers)):
        diffuse = layers[layer][start:]
        for i in range(size):
            work[_ONE + i] += diffuse[i]
    for i in range(_LANES):
        some, unit = work[_ONE + i] > F(0), work[_UNIT + i]
        work[_ONE + i], work[_UNIT + i] = exp(unit) if some else F(1), F(0) if some else unit
    for led in range(len(by_led)):
        own, diffuse = by_led[led][_OWN:], layers[min(led, len(layers) - 1)][start:]
        share = F(led < len(layers))
        for i in range(size):
            own[i] = own[i] * work[_ONE + i] + share * diffuse[i]


@device
def _add_up(optics: Optics, work: NDArray, by_led: NDArray) -> None:
    """Set the serving LED aside, and sum the others' gains and their squares."""
    for i in range(_LANES):
        work[_GAIN + i] = work[_TOTAL + i] = work[_OTHERS + i] = F(0)
    for led in range(len(by_led)):
        own, number = by_led[led], F(led)
        for i in range(_LANES):
            gain, serves = own[_OWN + i], (work[_SERVING + i] == number) | (not optics.cells)
            work[_GAIN + i] += gain if serves else F(0)
            work[_OTHERS + i] += F(0) if serves else gain * gain
            work[_TOTAL + i] += gain
    for i in range(_LANES):
        work[_GAIN + i] = work[_UNIT + i] + log(work[_GAIN + i])
    for i in range(_LANES if optics.cells else 0):
        work[_OTHERS + i] = F(2) * work[_UNIT + i] + log(work[_OTHERS + i])
        work[_TOTAL + i] = work[_UNIT + i] + log(work[_TOTAL + i])


@device
def _set_apart(optics: Optics, work: NDArray, by_led: NDArray) -> None:
    """Under narrow beams, the serving LED and the others are too unlike to share a unit."""
    for i in range(_LANES):
        work[_LEAST_SEEN + i], work[_OTHERS + i] = F(1e30), F(0)
    for led in range(len(by_led)):
        own, number = by_led[led], F(led)
        for i in range(_LANES):
            serves, dot, square = work[_SERVING + i] == number, own[_DOT + i], own[_SQUARE + i]
            served_dot, served_square, seen = work[_ONE + i], work[_TWO + i], work[_LEAST_SEEN + i]
            work[_ONE + i] = dot if serves else served_dot
            work[_TWO + i] = square if serves else served_square
            own[_DOT + i] = dot = F(0) if serves else dot
            work[_LEAST_SEEN + i] = square if (dot > F(0)) & (square < seen) else seen
    _lines_of_sight(optics, work, by_led)
    for led in range(len(by_led)):
        own = by_led[led]
        for i in range(_LANES):
            work[_OTHERS + i] += own[_OWN + i] * own[_OWN + i]
    for i in range(_LANES):
        unit = -optics.falloff * log(F(1) + work[_LEAST_SEEN + i])
        work[_OTHERS + i] = F(2) * unit + log(work[_OTHERS + i])
        work[_GAIN + i] = log(work[_ONE + i]) - optics.falloff * log(F(1) + work[_TWO + i])
