"""The scheme `placed`: each role is at a given distance, and only its angles are random."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.quadrature.cone import sides
from vlcnoma.solvers.quadrature.geometry import cones
from vlcnoma.solvers.quadrature.laws import Laws
from vlcnoma.solvers.quadrature.table import LEFT

_BATCH = 1_000_000  # Cones times pieces of the tilt's law, between calls of `advance`.
_ROUNDING = 1e-9  # Radians. A receiver at exactly θ = Θ is in view, however its angles round.


def solve_placed(scene: Scene, laws: Laws, question: Question, advance: Advance) -> Answer:
    """Every slot is scheduled. A role at r fails with the chance P(θ > c(r))."""
    designs, roles = question.spots.shape[:2]
    outage = np.empty((designs, *question.levels.shape))
    for role in range(roles):
        distances, spot = np.unique(question.spots[:, role, 0], return_inverse=True)
        levels = question.levels[:, role]
        fails = np.empty((len(distances), levels.size))
        size = max(_BATCH // ((len(laws.tilt) + 8) * levels.size), 1)
        for first in range(0, len(distances), size):
            r = distances[first : first + size, None] / scene.height_m
            fails[first : first + size] = _failing(laws, r, levels.ravel())
            advance(len(r) / len(distances) / roles)
        outage[:, :, role] = fails[spot].reshape(designs, *levels.shape)
    return Answer(np.ones(designs), outage, np.zeros(outage.shape[:-1]))


def _failing(laws: Laws, r: NDArray, levels: NDArray) -> NDArray:
    """P(ln g ≤ level | r) by [distance, level], for a column of r."""
    bearing, cone = np.arctan(r), cones(laws.power, r, levels)
    tilt = laws.tilt[0, LEFT]
    fails = np.ones(cone.shape)
    if len(laws.tilt) == 1:  # Where the heading does not change θ, nothing is random.
        certain = (laws.spread == 0) | (bearing * tilt == 0)
        incidence = np.abs(bearing - tilt)
        fails[certain & (incidence < cone) & (incidence <= laws.half_fov + _ROUNDING)] = 0
        cone = np.where(certain, 0.0, cone)

    def outside(bearings: NDArray, angles: NDArray) -> NDArray:
        within, past = np.maximum(sides(laws.tilt, laws.spread, bearings, angles), 0)
        return past / (within + past)

    # At all low levels the field of view alone decides, which is computed once for each distance.
    wide, narrow = cone >= laws.half_fov, (cone > 0) & (cone < laws.half_fov)
    fails = np.where(wide, outside(bearing[:, 0], np.full(len(r), laws.half_fov))[:, None], fails)
    fails[narrow] = outside(np.broadcast_to(bearing, cone.shape)[narrow], cone[narrow])
    return fails
