"""The exact forms invert the Lambertian gain. Here the plain physics confirms each inverse."""

import numpy as np
import pytest

from vlcnoma.physics.channel import log_line_of_sight, log_peak_gain
from vlcnoma.solvers.quadrature import geometry

ORDERS = pytest.mark.parametrize("order", [0.2, 1.0, 4.8, 182.0])
DISTANCES = np.append(0, np.random.default_rng(1).uniform(0, 4, 200))


def log_gain(order, r, tilt):
    """ln g at the distance r·ℓ, for a tilt toward the LED in radians."""
    keys = {"height_m": 1.0, "lambertian_order": order}
    found = log_line_of_sight(r, 0, 90 + np.degrees(tilt), 180, [[0, 0]], **keys)
    return found[..., 0] - log_peak_gain(order, 1.0, 1.0)


@ORDERS
def test_the_distance_and_the_cone_at_which_a_threshold_is_met(order):
    bearing, power = np.arctan(DISTANCES), order + 2
    facing = np.minimum(log_gain(order, DISTANCES, bearing), 0)
    assert geometry.reaches(power, facing) == pytest.approx(DISTANCES, abs=1e-7)
    incidence = np.random.default_rng(2).uniform(-1.5, 1.5, len(DISTANCES))
    turned = log_gain(order, DISTANCES, bearing - incidence)
    assert geometry.cones(power, DISTANCES, turned) == pytest.approx(np.abs(incidence), abs=1e-9)


@ORDERS
def test_the_distances_at_which_a_tilt_meets_a_threshold(order):
    tilts, power = np.array([-0.2, 0, 0.4, 1.3]), order + 2
    best = geometry.distances_at(geometry.best_bearings(power, tilts))
    assert (log_gain(order, DISTANCES[:, None], tilts) <= log_gain(order, best, tilts)).all()
    thresholds = log_gain(order, DISTANCES[1:, None], tilts)
    near = np.zeros((len(thresholds), 1))
    found = geometry.crossings(power, tilts, thresholds, near, near + 5).reshape(len(near), -1, 2)
    assert np.nanmin(np.abs(found - DISTANCES[1:, None, None]), axis=-1).max() < 1e-9
