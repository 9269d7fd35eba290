"""Each case's link as the constants that a slot's physics reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vlcnoma.model.decoding import log_needed, log_sinr
from vlcnoma.model.question import Links
from vlcnoma.solvers.links.special import NONE

MOST_LOG_SNR = 1e5  # Over 400,000 dB. Beyond it, and below its negative, nothing changes.


class Cases(NamedTuple):
    """By [case], or by [role, case]. A logarithm is natural, and `NONE` for that of 0."""

    log_peak_snr: NDArray  # ln γh₀²: the s of a user with g = 1, without the LEDs' own noise.
    log_shot: NDArray  # ln κh₀.
    log_residual: NDArray  # ln ρ.
    log_cancelled: NDArray  # ln(1 − ρ).
    log_gap: NDArray  # ln Γ, in rate = log_b(1 + SINR/Γ).
    per_nat: NDArray  # 1/ln b.
    log_target: NDArray  # By role: ln ε(R), the SINR that its target rate needs.
    log_kept: NDArray  # By role: −ln(1 + ε).
    log_share: NDArray  # By role: ln a, at fixed shares.
    log_interference: NDArray  # By role: ln(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l), at fixed shares.
    log_needed_noma: NDArray  # By role: the ln s above which it succeeds at fixed shares.
    log_needed_oma: NDArray

    def at(self, cases: slice) -> "Cases":
        return Cases(*(np.ascontiguousarray(each[..., cases]) for each in self))


def log_peak_snr(links: Links) -> NDArray:
    """ln γh₀² by [case]."""
    return np.clip(links.budget.log_snr + 2 * links.budget.log_peak, -MOST_LOG_SNR, MOST_LOG_SNR)


def cases_of(links: Links, dtype: DTypeLike) -> Cases:
    messages, shares = links.messages, links.messages.power_share
    others = np.zeros_like(shares)
    others[:, :-1] += np.cumsum(shares[:, :0:-1], axis=-1)[:, ::-1]
    others[:, 1:] += messages.residual[:, None] * np.cumsum(shares[:, :-1], axis=-1)
    with np.errstate(divide="ignore"):
        constants = (
            log_peak_snr(links),
            links.budget.log_shot + links.budget.log_peak,
            np.log(messages.residual),
            np.log1p(-messages.residual),
            messages.log_gap,
            1 / messages.log_base,
            log_sinr(messages),
            -np.logaddexp(0, log_sinr(messages)),
            np.log(shares),
            np.log(others),
            log_needed("noma", messages),
            log_needed("oma", messages),
        )
    return Cases(*(np.clip(each.T, NONE, 1e20).astype(dtype, "C") for each in constants))
