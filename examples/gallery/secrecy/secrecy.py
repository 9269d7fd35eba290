"""An example of a user who is not served, and of a conditional mean."""

import numpy as np

from vlcnoma import metric, physics


def without_eavesdropper(snr, *, number):
    """User number 0 only listens. All the others share one superposition."""
    return np.where(number == 0, -1, 0)


@metric(label="Secrecy rate where it is positive", units="bit/s/Hz")
def secrecy_rate(slots, *, rate_formula):
    """The strongest served user's rate, less the rate at which its message can be overheard."""
    last = slots.order == slots.order.max(axis=1, keepdims=True)
    rate, share = (slots.rate * last).sum(axis=1), (slots.share * last).sum(axis=1)
    # At worst, the eavesdropper has cancelled all the other messages.
    overheard = physics.achievable_rate(share * slots.snr[slots.number == 0], rate_formula)
    return np.where(rate > overheard, rate - overheard, np.nan)  # NaN leaves the slot out.


@metric(label="Secrecy outage probability")
def secrecy_outage(slots, *, rate_formula, secret_rate=0.5):
    """Whether the secrecy rate falls short of `secret_rate`, in bit/s/Hz."""
    return ~(secrecy_rate(slots, rate_formula=rate_formula) > secret_rate)
