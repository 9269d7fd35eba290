"""Either solver's answer in one form, from which each result is a short formula.

Leading axes, written …, are whatever the caller sweeps: designs and cases, or points and schemes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_OF_SLOTS = ("scheduled", "outage", "alone")  # An answer's other arrays are its means.


def ratio(part: NDArray, whole: NDArray) -> NDArray:
    """part/whole, and NaN for 0/0."""
    return part / np.where(whole > 0, whole, np.nan)


@dataclass(frozen=True)
class Outcomes:
    """Probabilities and means, exact or estimated."""

    scheduled: NDArray  # P(the slot is scheduled), by […].
    outage: NDArray  # P(the role fails | scheduled), by […, access, role].
    delivered: NDArray  # P(the role succeeds, scheduled or alone), by […, access, role].
    target_rate: NDArray  # R_k in bit/s/Hz, by […, role].
    means: Mapping[str, NDArray]  # As the analytic solver's `Answer.means`.

    def rate(self, success: NDArray) -> Any:
        """Σ R_k·success_k in bit/s/Hz, by […, access]."""
        roles = range(self.target_rate.shape[-1])
        return sum(self.target_rate[..., None, role] * success[..., role] for role in roles)


def exact_outcomes(answer: Mapping[str, NDArray], target_rate: NDArray) -> Outcomes:
    """From the arrays of an analytic `Answer`, all with the same leading axes."""
    outage, paired = answer["outage"].swapaxes(-1, -2), answer["scheduled"][..., None, None]
    delivered = np.where(paired > 0, paired * (1 - outage), paired) + answer["alone"][..., None, :]
    means = {name: values for name, values in answer.items() if name not in _OF_SLOTS}
    return Outcomes(answer["scheduled"], outage, delivered, target_rate, means)


class Counts:
    """Numbers of simulated slots, from the arrays of the simulation's `Answer`."""

    def __init__(self, answer: Mapping[str, NDArray], target_rate: NDArray, trials: int) -> None:
        self.trials = trials
        self.scheduled = answer["scheduled"]  # By […].
        self.paired = self.scheduled[..., None, None]  # The same, to go with […, access, role].
        self.failed = answer["outage"].swapaxes(-1, -2)  # By […, access, role].
        self.delivered = self.paired - self.failed + answer["alone"][..., None, :]
        self.roles = target_rate.shape[-1]
        self.totals = {name: values for name, values in answer.items() if name not in _OF_SLOTS}
        self.outcomes = Outcomes(
            scheduled=self.scheduled / trials,
            outage=ratio(self.failed, self.paired),
            delivered=self.delivered / trials,
            target_rate=target_rate,
            means={},
        )
