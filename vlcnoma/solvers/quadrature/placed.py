"""The scheme `placed`: each role is at a given distance, and only its angles are random."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.quadrature.cone import sides
from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.geometry import cones
from vlcnoma.solvers.quadrature.piecewise import LEFT

_BATCH = 1_000_000  # Cones times pieces of the tilt's distribution, between calls of `advance`.
_ROUNDING = 1e-9  # Radians. A receiver at exactly θ = Θ is in view, however its angles round.


def solve_placed(
    scene: Scene, distributions: Distributions, question: Question, advance: Advance
) -> Answer:
    """Every slot is scheduled. A role at r fails with the chance P(θ > c(r))."""
    designs, roles = question.positions.shape[:2]
    outage = np.empty((designs, *question.thresholds.shape))
    for role in range(roles):
        distances, position = np.unique(question.positions[:, role, 0], return_inverse=True)
        thresholds = question.thresholds[:, role]
        fails = np.empty((len(distances), thresholds.size))
        size = max(_BATCH // ((len(distributions.tilt) + 8) * thresholds.size), 1)
        for first in range(0, len(distances), size):
            r = distances[first : first + size, None] / scene.height_m
            fails[first : first + size] = _failing(distributions, r, thresholds.ravel())
            advance(len(r) / len(distances) / roles)
        outage[:, :, role] = fails[position].reshape(designs, *thresholds.shape)
    return Answer(np.ones(designs), outage, np.zeros(outage.shape[:-1]))


def _failing(distributions: Distributions, r: NDArray, thresholds: NDArray) -> NDArray:
    """P(ln g ≤ threshold | r) by [distance, threshold], for a column of r."""
    bearing, cone = np.arctan(r), cones(distributions.power, r, thresholds)
    tilt = distributions.tilt[0, LEFT]
    fails = np.ones(cone.shape)
    if len(distributions.tilt) == 1:  # Where the heading does not change θ, nothing is random.
        certain = (distributions.spread == 0) | (bearing * tilt == 0)
        incidence = np.abs(bearing - tilt)
        fails[certain & (incidence < cone) & (incidence <= distributions.half_fov + _ROUNDING)] = 0
        cone = np.where(certain, 0.0, cone)

    def outside(bearings: NDArray, angles: NDArray) -> NDArray:
        within, past = np.maximum(
            sides(distributions.tilt, distributions.spread, bearings, angles), 0
        )
        return past / (within + past)

    # At all low thresholds the field of view alone decides, which is computed once for a distance.
    wide, narrow = cone >= distributions.half_fov, (cone > 0) & (cone < distributions.half_fov)
    fails = np.where(
        wide, outside(bearing[:, 0], np.full(len(r), distributions.half_fov))[:, None], fails
    )
    fails[narrow] = outside(np.broadcast_to(bearing, cone.shape)[narrow], cone[narrow])
    return fails
