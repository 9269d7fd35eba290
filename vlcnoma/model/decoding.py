"""The SNR that each role needs at fixed shares: the inverse of `physics.sinr`, in logarithms.

Roles run along the last axis, weakest first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.physics import rates


class Messages(NamedTuple):
    """What the LED superposes, and how it is decoded. Only the rules `fixed` read the shares."""

    target_rate: NDArray  # R_k by [case, role], in bit/s/Hz.
    power_share: NDArray  # a_k by [case, role], with Σ a_k = 1.
    time_share: NDArray  # τ_k by [case, role], under OMA.
    residual: NDArray  # ρ by [case].
    formula: NDArray  # The rate formula's name, by [case].


def build_messages(cases: Arrays, served: tuple[str, ...]) -> Messages:
    """From one array for each decoding parameter, where NaN is unset.

    The weakest role takes the power that the others leave, unless it is one of two and has a share.
    Roles without a time share split the rest of the slot equally. Under `served: all`, one role
    stands for every user.
    """
    unset, prefixes = np.full(len(cases["rate_formula"]), np.nan), [f"{role}_" for role in served]
    target, power, time = (
        np.stack([cases.get(prefix + ending, unset) for prefix in prefixes or [""]], axis=-1)
        for ending in ("target_rate", "power_share", "time_share")
    )
    if len(served) == 2:
        power[:, 1] = np.where(np.isnan(power[:, 0]), power[:, 1], 1 - power[:, 0])
    power = np.nan_to_num(power)
    power[:, 0] = 0
    power[:, 0] = np.maximum(1 - power.sum(axis=-1), 0)
    rest = np.maximum(1 - np.nansum(time, axis=-1), 0) / np.isnan(time).sum(axis=-1)
    time = np.where(np.isnan(time), rest[:, None], time)
    return Messages(target, power, time, cases["sic_residual"], cases["rate_formula"])


def log_sinr(messages: Messages, time_share: NDArray | float = 1.0) -> NDArray:
    """ln ε(R/τ) by [case, role]: the linear SINR that R bit/s/Hz needs in the share τ of a slot."""
    with np.errstate(divide="ignore"):
        found = messages.target_rate / time_share
    for formula in rates.RATE_FORMULAS:
        own = messages.formula == formula
        found[own] = rates.log_needed_sinr(found[own], formula)
    return found


def margin(messages: Messages) -> NDArray:
    """a_n − ε(R_n)·(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l). Message n is decodable only if it is > 0."""
    interference = rates.interference(messages.power_share, messages.residual)
    with np.errstate(divide="ignore", over="ignore"):
        return messages.power_share - np.exp(log_sinr(messages) + np.log(interference))


def log_needed(access: str, messages: Messages) -> NDArray:
    """ln s by [case, role] above which a role succeeds at fixed shares; +inf if no s does.

    `noma`: the largest ε(R_n)/margin_n over the role's own and all weaker messages.
    `oma`: ε(R/τ), since a role has the full power for its share τ of the slot.
    `alone`: ε(R).
    """
    if access == "alone":
        return log_sinr(messages)
    if access == "oma":
        return log_sinr(messages, messages.time_share)
    with np.errstate(divide="ignore"):
        own = log_sinr(messages) - np.log(np.maximum(margin(messages), 0))
    return np.maximum.accumulate(own, axis=-1)
