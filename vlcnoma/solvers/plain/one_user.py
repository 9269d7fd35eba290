"""The quantities that depend on one user's gain alone, for many cases at once.

Outside `cells`, that is all built-in ones that no rule decides. A solver can then take each role's
gains by themselves, or a histogram of them, so that more SNRs cost almost nothing.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.decoding import log_needed
from vlcnoma.model.question import Links
from vlcnoma.physics.rates import achievable_rate, interference
from vlcnoma.solvers.plain.decoding import user_errors
from vlcnoma.solvers.plain.light import Light
from vlcnoma.solvers.plain.metrics import Quantity

_OF_ONE_USER = ("outage", "snr", "rate", "ber", "ser", "qam_ser", "rate_alone")
_AT_ONCE = 1 << 15  # Cases times gains.


def needs_one_user(links: Links, quantity: Quantity) -> bool:
    return quantity.name in _OF_ONE_USER and not links.ruled(quantity.access)


def one_user_values(
    links: Links, quantities: Sequence[Quantity], role: int, light: Light
) -> Iterator[tuple[Quantity, slice, NDArray]]:
    """Each quantity of one role, by [case, gain], for some cases at a time."""
    step = max(_AT_ONCE // max(len(light.gain), 1), 1)
    for start in range(0, len(links.points.indices) if quantities else 0, step):
        cases = slice(start, start + step)
        some = links.at(cases)
        snr = light.snr(tuple(each[:, None] for each in some.budget))
        for quantity in quantities:
            yield quantity, cases, _value(some, quantity, role, snr)


def _value(links: Links, quantity: Quantity, role: int, snr: NDArray) -> NDArray:
    (name, access), messages = quantity, links.messages
    if name == "snr":
        return snr
    if name == "outage":
        return snr < np.exp(np.minimum(log_needed(access, messages)[:, [role]], 700)) + (snr == 0)
    if name in ("rate", "rate_alone"):
        if access == "noma":  # As `physics.sinr`, for one of its users.
            others = interference(messages.power_share, messages.residual)[:, [role]]
            snr = snr * messages.power_share[:, [role]] / (1 + snr * others)
        found = achievable_rate(snr, messages.formula[0])
        for formula in set(messages.formula) - {messages.formula[0]}:
            found[messages.formula == formula] = achievable_rate(
                snr[messages.formula == formula], formula
            )
        return found * messages.time_share[:, [role]] if access == "oma" else found
    shares, bits = messages.power_share.T.repeat(snr.shape[1], axis=1), links.bits
    if access == "oma":
        shares, bits, role = np.ones((1, 1)), (len(bits) * bits[role],), 0
    errors = user_errors(snr.ravel(), shares, bits, role, name != "ber")
    return (errors * (2 - errors) if name == "qam_ser" else errors).reshape(snr.shape)
