"""Two NOMA streams that each user separates by zero forcing, after Chen et al. (2018)."""

import numpy as np

from vlcnoma import metric, physics


def stream_rates(slots, rule, exponent):
    """The sum rate of each LED's stream in bit/s/Hz, by [slot, LED]."""
    inverse = np.linalg.inv(slots.gain.swapaxes(2, 3))  # By [slot, user, LED, detector].
    snr = 1 / (inverse**2 / slots.transmit_snr[:, :, None]).sum(axis=3).swapaxes(1, 2)
    total = slots.gain.sum(axis=3).swapaxes(1, 2)  # By [slot, LED, user], like `snr`.
    snr = np.take_along_axis(snr, total.argsort(axis=2), axis=2)
    q = total.min(axis=2) / total.max(axis=2)
    ratio = q**2 if rule == "GRPA" else (1 - q) ** exponent
    shares = physics.normalise(np.stack([np.ones_like(ratio), ratio], axis=2))
    return physics.achievable_rate(physics.sinr(snr, shares), "half_shannon").sum(axis=2)


@metric(label="Sum rate from LED 1", units="Mbit/s")
def first_led(slots, *, bandwidth_mhz, rule="GRPA", exponent=1):
    return bandwidth_mhz * stream_rates(slots, rule, exponent)[:, 0]


@metric(label="Sum rate from both LEDs", units="Mbit/s")
def both_leds(slots, *, bandwidth_mhz, rule="GRPA", exponent=1):
    return bandwidth_mhz * stream_rates(slots, rule, exponent).sum(axis=1)
