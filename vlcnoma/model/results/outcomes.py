"""Either solver's answer in one form, from which each result is a short formula.

Leading axes, written …, are whatever the caller sweeps: designs and cases, or points and schemes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.results.tally import Sample, read_tally

_OF_SLOTS = ("scheduled", "outage", "alone")  # An answer's other arrays are its means.


def ratio(part: NDArray, whole: NDArray) -> NDArray:
    """part/whole, and NaN for 0/0."""
    return part / np.where(whole > 0, whole, np.nan)


def decibels(power: NDArray) -> NDArray:
    """10·log₁₀ of a power ratio; −inf for 0."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


@dataclass(frozen=True)
class Outcomes:
    """Probabilities and means, exact or estimated."""

    scheduled: NDArray  # P(the slot is scheduled), by […].
    outage: NDArray  # P(the role fails | scheduled), by […, access, role].
    delivered: NDArray  # P(the role succeeds, scheduled or alone), by […, access, role].
    target_rate: NDArray  # R_k in bit/s/Hz, by […, role]. Under `served: all`, R by […, 1].
    means: Mapping[str, NDArray]  # As the analytic solver's `Answer.means`.

    def rate(self, success: NDArray) -> Any:
        """Σ R_k·success_k in bit/s/Hz, by […, access]."""
        rates = np.broadcast_to(self.target_rate[..., None, :], success.shape)
        return sum(rates[..., role] * success[..., role] for role in range(success.shape[-1]))

    def mean(self, name: str, signed: bool = False) -> NDArray:
        """One of the means over scheduled slots; NaN where there are none."""
        values = self.means[name]
        own_axes = tuple(range(self.scheduled.ndim, values.ndim))
        scheduled = np.expand_dims(self.scheduled, own_axes)
        return np.where(scheduled > 0, values if signed else np.maximum(values, 0), np.nan)

    def ergodic_throughput(self) -> NDArray:
        """P(scheduled)·Σ rate_k, plus the fallback's rate, by […, access]."""
        paired = self.scheduled[..., None]
        together = np.where(paired > 0, paired * self.means["rate"].sum(axis=-1), 0 * paired)
        return together + self.means["rate_alone"][..., None]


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
        self.roles = self.failed.shape[-1]
        self.samples: dict[str, Sample] = {  # The values behind each mean.
            name: read_tally(tally) for name, tally in answer.items() if name not in _OF_SLOTS
        }
        means = {name: sample.mean for name, sample in self.samples.items()}
        self.outcomes = Outcomes(
            scheduled=self.scheduled / trials,
            outage=ratio(self.failed, self.paired),
            delivered=self.delivered / trials,
            target_rate=target_rate,
            means=means,
        )
