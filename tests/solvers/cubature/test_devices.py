"""The cubature's errors with rings, late reports, channels, clipping, time rules and symbol errors.

Each comparison has a twin that the exact forms can answer, or that must give the same value.
"""

import numpy as np
import pytest
from conftest import exact

CURVE = {"snr_db": np.arange(120, 201, 4.0), "users": 8, "strong_rank": 3, "workers": 1}
CURVE |= {"distance_threshold": 0.3, "angle_threshold": 0.6}
WATTS = {"led_power_w": np.geomspace(0.1, 100, 12), "led_model": "clipped", "posture": "custom"}
WATTS |= {"modulation_index": 0.3, "weak_target_rate": 1, "strong_target_rate": 1, "workers": 1}


def halved(gain):
    return gain / 2


def blocked(gain, *, rng):
    return gain * (rng.random(gain.shape) >= 0.25)


def assert_honest(found, wanted, largest_error=4e-4):
    """No outage is five errors off, and all together are within two."""
    error = found.outage_error.values
    apart = np.abs(found.outage.values - np.asarray(wanted))
    assert np.max(apart / (error + 1e-9)) < 5
    assert error.max() < largest_error
    assert np.sqrt(np.mean((apart / np.maximum(error, 1e-9))[error > 2e-5] ** 2)) < 2


@pytest.mark.parametrize(
    ("keys", "decibels"),
    [
        ({"ring_detectors": 3, "combining": "equal_gain"}, 20 * np.log10(2)),
        ({"channel": halved}, -20 * np.log10(2)),
        pytest.param({"feedback_delay_ms": 1e-9}, 0, marks=pytest.mark.slow),
    ],
)
def test_a_device_that_only_scales_the_gain(keys, decibels):
    """Four detectors that all face one way have twice the gain of one."""
    usual = CURVE | {"schemes": ["full_csi", "two_bit"]}
    twin = exact(**usual | {"snr_db": usual["snr_db"] + decibels})
    assert_honest(exact(**usual, **keys), twin.outage)


def test_a_random_channel():
    """Under `distance`, a link that is cut a quarter of the time changes nobody's rank."""
    twin = exact(schemes="distance", **CURVE)
    found = exact(schemes="distance", channel=blocked, **CURVE)
    assert_honest(found, 0.25 + 0.75 * twin.outage, largest_error=1e-3)


def test_clipping():
    usual = WATTS | {"schemes": "full_csi"}
    assert_honest(exact(ring_detectors=2, **usual), exact(**usual).outage)


def test_a_time_rule():
    """`targets_first` gives the weak user time whenever the whole slot would be enough."""
    usual = CURVE | {"schemes": "full_csi", "weak_target_rate": 1, "strong_target_rate": 1}
    found = exact(time_rule="targets_first", **usual).sel(access="oma", user="weak")
    twin = exact(**usual | {"weak_target_rate": 0.5}).sel(access="oma", user="weak")
    assert_honest(found, twin.outage)


def test_omas_error_rates_keep_their_tails_under_a_power_rule():
    usual = {"schemes": "full_csi", "fov_deg": 180, "snr_db": 168, "metrics": ["ber", "ser"]}
    fixed, ruled = (
        exact(power_rule=rule, **usual).sel(access="oma", user="strong").squeeze()
        for rule in ("fixed", "gain_ratio")
    )
    assert fixed.ber < 1e-9
    # So rare an error is to a neighbouring level, and spoils one of the symbol's two bits.
    assert fixed.ser.item() == pytest.approx(2 * fixed.ber.item(), rel=1e-2, abs=0)
    for name in ("ber", "ser", "qam_ser"):
        error = np.hypot(fixed[f"{name}_error"], ruled[f"{name}_error"])
        assert abs(ruled[name] - fixed[name]) < 4 * error < 0.1 * fixed[name]
