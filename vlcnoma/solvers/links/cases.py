"""Each case's link as constants that broadcast over slots, and the SNR that they give a user."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vlcnoma.model.decoding import log_needed, log_sinr
from vlcnoma.model.question import Links
from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.links.special import NONE, float_kernel, log_add, log_one_plus

MOST_LOG_SNR = 1e5  # Over 400,000 dB. Beyond it, and below its negative, nothing changes.


class Cases(NamedTuple):
    """By [case, 1], or by [role, case, 1]. A logarithm is natural, and `NONE` for that of 0."""

    log_peak_snr: NDArray  # ln γh₀²: the s of a user with g = 1, without the LEDs' own noise.
    log_shot: NDArray  # ln κh₀.
    log_residual: NDArray  # ln ρ.
    log_cancelled: NDArray  # ln(1 − ρ).
    log_gap: NDArray  # ln Γ, in rate = log_b(1 + SINR/Γ).
    per_nat: NDArray  # 1/ln b.
    log_target: NDArray  # By role: ln ε(R), the SINR that its target rate needs.
    log_share: NDArray  # By role: ln a, at fixed shares.
    log_interference: NDArray  # By role: ln(Σ_{l>n} a_l + ρ·Σ_{l<n} a_l), at fixed shares.
    log_needed_noma: NDArray  # By role: the ln s above which it succeeds at fixed shares.
    log_needed_oma: NDArray

    def at(self, cases: slice) -> "Cases":
        return Cases(*(np.ascontiguousarray(each[..., cases, :]) for each in self))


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
            np.log(shares),
            np.log(others),
            log_needed("noma", messages),
            log_needed("oma", messages),
        )
    return Cases(*(np.clip(each.T[..., None], NONE, 1e20).astype(dtype, "C") for each in constants))


def log_snr_of(cases: Cases, picks: Picks) -> tuple[NDArray, NDArray]:
    """ln s as the sum of two parts: one by [role, case, slot], and one by [case, 1].

        s = γh₀²·g² / (1 + κh₀·Σg + γh₀²·Σg_other²)

    Where no case has shot noise or interference, all cases share the first part, and its case axis
    has length 1. So what depends only on the users' ratios is worked out once.
    """
    squared = np.maximum(2 * picks.gain, NONE, order="C")
    cells = picks.interference is not None
    if not cells and (cases.log_shot <= NONE).all():
        return squared[:, None], cases.log_peak_snr
    total, others = (
        np.maximum(picks.gain if each is None else each, NONE, order="C")
        for each in (picks.total, picks.interference)
    )
    # In cells, dividing through by γh₀² lets a user whom interference limits keep its digits.
    inside = cases.log_peak_snr * cells
    found = np.empty((len(squared), len(inside), squared.shape[1]), squared.dtype)
    _over_noise(squared, total, others, cells, cases.log_shot, inside, found)
    return found, cases.log_peak_snr - inside


@float_kernel
def _over_noise(
    squared: NDArray,
    total: NDArray,
    others: NDArray,
    cells: bool,
    log_shot: NDArray,
    inside: NDArray,
    found: NDArray,
) -> None:
    for role in range(len(found)):
        for case in range(len(inside)):
            noise, shot, quiet = found[role, case], log_shot[case, 0], -inside[case, 0]
            if shot > NONE:
                for slot in range(len(noise)):
                    noise[slot] = quiet + log_one_plus(shot + total[role, slot])
            else:
                noise[:] = quiet
            if cells:
                for slot in range(len(noise)):
                    noise[slot] = log_add(noise[slot], others[role, slot])
            for slot in range(len(noise)):
                noise[slot] = squared[role, slot] - noise[slot]
