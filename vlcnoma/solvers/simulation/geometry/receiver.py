"""A receiver in three dimensions, and the body of its holder.

With the tilt t = φ − 90° and the heading ω, its normal is n = (sin t·cos ω, sin t·sin ω, cos t).
"""

from typing import NamedTuple

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.model.scene import Body, Distribution, Scene
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Lanes, count, fma, where
from vlcnoma.solvers.engine.program import Program, constant_rows, rows, run_once
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.draw import Sampler, sampler
from vlcnoma.solvers.simulation.vector import PER_DEGREE, sine_and_cosine

# An error this large is as good as uniform on the circle, and a larger one would lose precision.
MOST_ANGLE_NOISE_DEG = 720.0


class Direction(NamedTuple):
    """Of a tilt or a heading, by [user, lane]."""

    sine: NDArray
    cosine: NDArray


def heading_sampler(scene: Scene) -> Sampler:
    spread = scene.heading_spread_deg
    return sampler(Distribution("uniform", -spread, spread), 0.0, PER_DEGREE)


def build_direction(
    program: Program, parts: tuple[NDArray, ...], fixed_deg: float | None
) -> Direction:
    """Of a sum of angles, as in `Tilt`."""
    users = len(parts[0])
    direction = Direction(*rows(2, users))
    if fixed_deg is None:
        program.add(_direction, parts, direction)
    else:
        run_once(_direction, (constant_rows(np.full(users, fixed_deg * PER_DEGREE)),), direction)
    return direction


@Step
def _direction(parts: tuple[NDArray, ...], out: Direction) -> None:
    for user in count(rows_in(out.sine)):
        first, *rest = (part[user] for part in parts)
        out.sine[user], out.cosine[user] = sine_and_cosine(sum(rest, first))


class Shadow(NamedTuple):
    """When a body of radius R, at the distance b along ω, hides an LED.

    Let the LED lie r away on the floor plan, of which a is along ω. The share s of the way to it
    is inside the cylinder's circle where s²r² − 2s·a·b + b² − R² ≤ 0, and below its top H where
    s ≤ min(H/ℓ, 1). With u = s/b, that is u²r² − 2u·a + k ≤ 0 for some u ≤ U. The a that this
    needs is least, r·√k, at u = √k/r; or else at U.
    """

    clearance: float32  # k = 1 − (R/b)²
    reach: float32  # U = min(H/ℓ, 1)/b

    def hides(self, along: Lanes, squared: Lanes) -> Lanes:
        """From a and r²."""
        at_top = self.reach * self.reach * squared
        by_side = along * abs(along) >= self.clearance * squared
        by_top = fma(along, 2 * self.reach, -self.clearance) >= at_top
        return where(at_top >= self.clearance, by_side, by_top)


def build_shadow(body: Body | None, height_m: float, unit_m: float) -> Shadow | None:
    """For lengths that are measured in `unit_m`."""
    if body is None:
        return None
    reach = min(body.height_m / height_m, 1) * unit_m / body.distance_m
    return Shadow(float32(1 - (body.radius_m / body.distance_m) ** 2), float32(min(reach, 1e18)))
