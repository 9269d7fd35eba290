"""The physics of a visible-light NOMA link, as plain NumPy functions in double precision.

Both solvers are built on these functions, and so can your own power rules, channels and metrics be.
Gains are linear amplitudes and SNRs are linear power ratios, never decibels. Where an array has an
axis of users, it is the last one, and the users stand in decoding order, weakest first.

>>> from vlcnoma import physics
>>> gain = physics.line_of_sight([3.0, 1.0], 0.0, 90.0, 0.0, [[0.0, 0.0]], height_m=2.5)[:, 0]
>>> snr = physics.received_snr(gain, transmit_snr=1e14)
>>> shares = physics.normalise(physics.gain_ratio(snr))
>>> physics.achievable_rate(physics.sinr(snr, shares), "shannon").round(2)
array([4.03, 6.14])
"""

from vlcnoma.physics.allocation import (
    equal_rate_time,
    fractional,
    gain_difference,
    gain_ratio,
    geometric,
    max_min,
    normalise,
    targets_first,
    targets_first_time,
)
from vlcnoma.physics.channel import (
    in_shadow,
    lambertian_order,
    line_of_sight,
    log_line_of_sight,
    optics_gain,
)
from vlcnoma.physics.error_rates import bit_error_rate, symbol_error_rate
from vlcnoma.physics.link import (
    LEAST_SNR,
    MOST_SNR,
    clipping,
    noise_variance,
    received_snr,
    receiver_noise_density,
)
from vlcnoma.physics.pairing import adjacent, near_far, one_group, random_pairs, spaced
from vlcnoma.physics.rates import achievable_rate, decodes, jain_index, needed_sinr, sinr
from vlcnoma.physics.receiver import combining_weights, detectors, tilt_correlation

__all__ = [
    "LEAST_SNR",
    "MOST_SNR",
    "achievable_rate",
    "adjacent",
    "bit_error_rate",
    "clipping",
    "combining_weights",
    "decodes",
    "detectors",
    "equal_rate_time",
    "fractional",
    "gain_difference",
    "gain_ratio",
    "geometric",
    "in_shadow",
    "jain_index",
    "lambertian_order",
    "line_of_sight",
    "log_line_of_sight",
    "max_min",
    "near_far",
    "needed_sinr",
    "noise_variance",
    "normalise",
    "one_group",
    "optics_gain",
    "random_pairs",
    "received_snr",
    "receiver_noise_density",
    "sinr",
    "spaced",
    "symbol_error_rate",
    "targets_first",
    "targets_first_time",
    "tilt_correlation",
]
