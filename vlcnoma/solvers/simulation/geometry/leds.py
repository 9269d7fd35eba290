"""The steps that go through a room's LEDs. Positions are in metres from the room's centre."""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Variable, count, fma, where
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.geometry.base import HIDDEN, Received
from vlcnoma.solvers.simulation.geometry.beam import Beam, Scale
from vlcnoma.solvers.simulation.geometry.receiver import Direction, Shadow


class Position(NamedTuple):
    """By [user, lane]."""

    x: NDArray
    y: NDArray


class Optics(NamedTuple):
    leds: NDArray  # By [LED, x or y].
    per_height: float32  # 1/ℓ
    least_cosine_squared: float32  # cos²Θ
    beam: Beam
    shadow: Shadow | None


class Home(NamedTuple):
    """Each user's home LED, by [user, lane]."""

    led: NDArray
    distance: NDArray  # d², in m².
    angle: NDArray  # The bits of sin²θ; HIDDEN if no LED is in view.


class LinesOfSight(NamedTuple):
    """Lines of sight. Gains are on the beam's scale."""

    direct: NDArray  # Of each LED, by [LED, user, lane] in `cells`; else their sum by [user, lane].
    home: Home | None  # None where no scheme asks.


@Step
def find_nearest(position: Position, leds: NDArray, out: Home) -> None:
    for user in count(rows_in(position.x)):
        least, nearest = Variable(np.inf), Variable(0, int32)
        for led in count(rows_in(leds)):
            east, north = leds[led, 0] - position.x[user], leds[led, 1] - position.y[user]
            squared = east * east + north * north
            nearer = squared < least
            least.set(squared, only=nearer)
            nearest.set(led, only=nearer)
        out.led[user], out.distance[user] = nearest, least


@Step
def find_lines_of_sight(
    position: Position,
    tilt: Direction,
    heading: Direction,
    optics: Optics,
    nearest: NDArray | None,
    out: LinesOfSight,
) -> None:
    """The home LED has the best line of sight, or is `nearest` if none is in view.

    Only `cells` gives `nearest`. Elsewhere nothing reads the home LED's number.

    With v as in `beam.py`, cos θ = n·v/|v|, so an LED is in view where n·v ≥ cos Θ·|v|.
    """
    scale, per_area = optics.beam.scale, optics.per_height * optics.per_height
    for user in count(rows_in(position.x)):
        x, y = position.x[user], position.y[user]
        lean, upright = tilt.sine[user] * optics.per_height, tilt.cosine[user]
        total, best = Variable(scale.dark), Variable(scale.dark)
        home_squared, home_dot = Variable(0), Variable(0)
        home = Variable(0 if nearest is None else nearest[user], int32)
        for led in count(rows_in(optics.leds)):
            east, north = optics.leds[led, 0] - x, optics.leds[led, 1] - y
            squared = fma(east, east, north * north)
            along = fma(east, heading.cosine[user], north * heading.sine[user])
            dot, length_squared = fma(lean, along, upright), fma(squared, per_area, 1)
            seen = dot * abs(dot) > optics.least_cosine_squared * length_squared
            if optics.shadow is not None:
                seen &= ~optics.shadow.hides(along, squared)
            gain = where(seen, optics.beam.gain(dot, length_squared), scale.dark)
            if nearest is None:
                total.set(scale.plus(total, gain))
            else:
                out.direct[led, user] = gain
            better = gain > best
            for kept, new in ((best, gain), (home, led), (home_squared, squared), (home_dot, dot)):
                kept.set(new, only=better)
        if nearest is None:
            out.direct[user] = total
        if out.home is not None:  # If not, the compiler drops what kept track of it.
            sine_squared = abs(1 - home_dot * home_dot / fma(home_squared, per_area, 1))
            out.home.angle[user] = where(best > scale.dark, sine_squared.view(int32), HIDDEN)
            out.home.distance[user] = home_squared
            if nearest is not None:
                out.home.led[user] = home


@Step
def serve_jointly(direct: NDArray, reflected: NDArray | None, scale: Scale, out: NDArray) -> None:
    """The gain of all LEDs together, on its scale; −inf for none."""
    for user in count(rows_in(out)):
        gain = direct[user]
        if reflected is not None:
            gain = scale.plus(gain, scale.from_linear(reflected[0, user]))
        out[user] = where(scale.is_lit(gain), gain, -np.inf)


@Step
def serve_in_cells(
    direct: NDArray, reflected: NDArray | None, scale: Scale, serving: NDArray, out: Received
) -> None:
    """Part each user's light into that of its serving LED and that of the others."""
    assert out.interference is not None and out.total is not None
    for user in count(rows_in(serving)):
        own, others, total = (Variable(scale.dark) for _ in range(3))
        for led in count(rows_in(direct)):
            gain, serves = direct[led, user], serving[user] == led
            if reflected is not None:
                gain = scale.plus(gain, scale.from_linear(reflected[led, user]))
            own.set(gain, only=serves)
            others.set(scale.plus(others, scale.squared(gain)), only=~serves)
            total.set(scale.plus(total, gain))
        out.gain[user], out.total[user] = scale.to_log(own), scale.to_log(total)
        out.interference[user] = scale.to_log(others)


@Step
def keep_one_cell(
    chosen: NDArray, leds: int, home: NDArray, values: NDArray, otherwise: np.number, out: NDArray
) -> None:
    """`values` for the users of the slot's LED, which `chosen` gives as a draw from [0, leds]."""
    drawn = chosen[0].astype(int32)
    cell = where(drawn < leds, drawn, leds - 1)
    for user in count(rows_in(out)):
        out[user] = where(home[user] == cell, values[user], otherwise)
