"""The physics works in double precision, whatever it is given."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from vlcnoma import physics

TWO, SHARES, LEDS = [0.3, 0.7], [0.7, 0.3], [[0.1, 0.7]]
CALLS = [
    (physics.lambertian_order, TWO),
    (physics.channel.half_angle_deg, TWO),
    (physics.optics_gain, TWO, TWO, TWO),
    (physics.line_of_sight, TWO, TWO, [70.1, 95.3], TWO, LEDS),
    (physics.detectors, TWO, TWO),
    (physics.combining_weights, TWO, "best"),
    (physics.combining_weights, TWO, "max_ratio"),
    (physics.tilt_correlation, TWO, SHARES),
    (physics.receiver_noise_density, TWO, TWO, TWO, TWO),
    (physics.noise_variance, [3e-21, 1e-20], TWO, TWO),
    (physics.clipping, TWO, [1.7, 2.1]),
    (physics.received_snr, TWO, TWO),
    (physics.achievable_rate, TWO),
    (physics.needed_sinr, TWO),
    (physics.sinr, TWO, SHARES),
    (physics.jain_index, TWO),
    (physics.bit_error_rate, TWO, SHARES),
    (physics.normalise, TWO),
    *((rule, TWO) for rule in (physics.gain_ratio, physics.gain_difference, physics.geometric)),
    *((rule, TWO) for rule in (physics.fractional, physics.max_min, physics.equal_rate_time)),
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0].__name__)
def test_single_precision_arguments_lose_no_more_digits(call):
    function, *arguments = call
    single = [each if isinstance(each, str) else np.float32(each) for each in arguments]
    as_lists = [each if isinstance(each, str) else each.tolist() for each in single]
    assert_array_equal(function(*single), function(*as_lists), strict=True)
    assert np.asarray(function(*single)).dtype == float
