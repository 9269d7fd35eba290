"""The exact form of `mean_angle`, whose rank weights are tabulated once for a scene."""

import numpy as np
import pytest
from conftest import exact

from vlcnoma.solvers.quadrature import concomitant


def test_a_value_does_not_depend_on_the_other_thresholds():
    snrs = np.arange(140, 261, 5)
    concomitant.forget()
    curve = exact(schemes="mean_angle", snr_db=snrs, strong_rank=[-1, 10])
    for snr in snrs[[1, 4, 11]]:
        concomitant.forget()
        alone = exact(schemes="mean_angle", snr_db=snr)
        for name in ("outage", "throughput"):
            np.testing.assert_array_equal(curve[name].sel(snr_db=snr, strong_rank=10), alone[name])
    remembered = exact(schemes="mean_angle", snr_db=snrs, strong_rank=[-1, 10])
    np.testing.assert_array_equal(remembered.outage, curve.outage)


@pytest.mark.parametrize(
    "keys",
    [
        {"mean_angle_min_deg": 122.4, "mean_angle_max_deg": 122.5, "deviation_deg": 75},
        {"deviation_deg": 7, "led_half_angle_deg": 31, "fov_deg": 172},
        {"mean_angle_law": "laplace", "mean_angle_center_deg": 120, "mean_angle_std_deg": 4},
        {"deviation_law": "gaussian", "deviation_std_deg": 6, "distance_min_m": 1, "fov_deg": 30},
    ],
    ids=str,
)
def test_the_mean_over_all_ranks_is_any_eligible_user(keys):
    """With two users, that is the one user of `two_bit_mean`'s strong group at its widest."""
    keys = {"users": 2, "fov_deg": 160, "snr_db": [145, 155, 165, 200]} | keys
    widest = {"distance_threshold": 1, "angle_threshold": 1, "strong_target_rate": 1}
    alone = exact(schemes="two_bit_mean", **widest, **keys)
    # Served alone, a role needs the SNR that OMA needs for half its rate.
    keys |= {"weak_target_rate": 0.5, "strong_target_rate": 0.5}
    halved = exact(schemes="mean_angle", weak_rank=1, strong_rank=2, **keys).sel(access="oma")
    anyone = 1 - (1 - np.sqrt(halved.schedule_probability.values)) ** 2
    expected = 1 - alone.throughput.sel(access="oma").values / anyone
    np.testing.assert_allclose(halved.outage.mean("user"), expected, rtol=0, atol=2e-8)


@pytest.mark.parametrize("width", [0.1, 3])
def test_a_narrow_range_of_mean_angles_without_much_deviation_is_full_csi(width):
    """The rank weights then have kinks in close pairs, which can hide between a rule's nodes."""
    keys = {"mean_angle_min_deg": 122.4, "mean_angle_max_deg": 122.4 + width, "fov_deg": 161}
    keys |= {"deviation_deg": 1e-7, "strong_rank": -1, "strong_target_rate": 1}
    found = exact(schemes=["full_csi", "mean_angle"], snr_db=np.arange(126, 190, 1.5), **keys)
    np.testing.assert_allclose(found.outage[0], found.outage[1], rtol=0, atol=1e-7)


def test_measured_distributions_without_much_deviation_are_full_csi(save_samples):
    random = np.random.default_rng(3)
    keys = {"distance_law": "measured", "mean_angle_law": "measured", "deviation_deg": 1e-6}
    keys["distance_samples"] = save_samples("distance.csv", random.uniform(0.5, 7, 300))
    keys["mean_angle_samples"] = save_samples("mean.csv", random.normal(110, 15, 300))
    found = exact(schemes=["full_csi", "mean_angle"], snr_db=[150, 160, 190, 200], **keys)
    np.testing.assert_allclose(found.outage[0], found.outage[1], rtol=0, atol=2e-6)
