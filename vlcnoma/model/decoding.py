"""The SNR that each role needs to hear its message. Roles run along the last axis, weakest first.

A user who receives the whole superposed signal at the linear SNR s hears message n at

    SINR = a_n·s / (1 + s·(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l))

where a are the power shares and ρ is what cancelling leaves of a weaker role's message.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays

# (ln b, ln Γ) in rate = log_b(1 + SINR/Γ), in bit/s/Hz.
RATE_FORMULAS = {
    "imdd": (np.log(4), np.log(2 * np.pi / np.e)),
    "half_shannon": (np.log(4), 0.0),
    "shannon": (np.log(2), 0.0),
}


class Messages(NamedTuple):
    """What the LED superposes, and how it is decoded."""

    target_rate: NDArray  # R_k by [case, role], in bit/s/Hz.
    power_share: NDArray  # a_k by [case, role], with Σ a_k = 1. Only the rule `fixed` reads it.
    residual: NDArray  # ρ by [case].
    log_base: NDArray  # ln b by [case], as in RATE_FORMULAS.
    log_gap: NDArray  # ln Γ by [case].


def build_messages(cases: Arrays, served: tuple[str, ...]) -> Messages:
    """From one array for each decoding parameter. The weakest role takes what the others leave."""
    rates = np.stack([cases[f"{role}_target_rate"] for role in served], axis=-1)
    shares = np.zeros_like(rates)
    for index, role in enumerate(served[1:], 1):
        shares[:, index] = np.nan_to_num(cases[f"{role}_power_share"])
    shares[:, 0] = np.maximum(1 - shares.sum(axis=-1), 0)
    formulas = np.empty((2, len(rates)))
    for name, constants in RATE_FORMULAS.items():
        formulas[:, cases["rate_formula"] == name] = np.array(constants)[:, None]
    return Messages(rates, shares, cases["sic_residual"], *formulas)


def log_sinr(messages: Messages, time_share: int = 1) -> NDArray:
    """ln ε(L·R) by [case, role]: the linear SINR that R bit/s/Hz needs in 1/L of the slot.

    ε(R) = Γ·(b^R − 1) is the inverse of the rate formula, and L is `time_share`.
    """
    exponent = time_share * messages.target_rate * messages.log_base[:, None]
    return exponent + np.log(-np.expm1(-exponent)) + messages.log_gap[:, None]


def margin(messages: Messages) -> NDArray:
    """a_n − ε(R_n)·(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l). Message n is decodable only if it is > 0."""
    shares = messages.power_share
    interference = np.zeros_like(shares)
    interference[:, :-1] += np.cumsum(shares[:, :0:-1], axis=-1)[:, ::-1]
    interference[:, 1:] += messages.residual[:, None] * np.cumsum(shares[:, :-1], axis=-1)
    with np.errstate(divide="ignore", over="ignore"):
        return shares - np.exp(log_sinr(messages) + np.log(interference))


def log_needed(access: str, messages: Messages) -> NDArray:
    """ln s by [case, role] above which a role succeeds at fixed shares; +inf if no s does.

    `noma`: the largest ε(R_n)/margin_n over the role's own and all weaker messages.
    `oma`: ε(L·R), since each of the L roles has full power for 1/L of the slot.
    `alone`: ε(R).
    """
    if access == "alone":
        return log_sinr(messages)
    if access == "oma":
        return log_sinr(messages, messages.target_rate.shape[-1])
    with np.errstate(divide="ignore"):
        own = log_sinr(messages) - np.log(np.maximum(margin(messages), 0))
    return np.maximum.accumulate(own, axis=-1)
