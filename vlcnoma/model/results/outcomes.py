"""Either solver's answer in one form, from which each result is a short formula.

Leading axes, written …, are whatever the caller sweeps: designs and cases, or points and schemes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.results.tally import Sample, sample_of

_OF_SLOTS = ("scheduled", "outage", "alone")  # An answer's other arrays are its means.
_AXES = {"snr": 1, "rate": 2, "ber": 2}  # Of a mean, after the leading ones.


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

    def mean(self, name: str) -> NDArray:
        """One of the means over scheduled slots; NaN where there are none."""
        values = self.means[name]
        scheduled = self.scheduled.reshape(self.scheduled.shape + (1,) * _AXES[name])
        return np.where(scheduled > 0, np.maximum(values, 0), np.nan)

    def decibels(self, snr: NDArray) -> NDArray:
        """An SNR in the unit of `means`, in dB; −inf for no light."""
        with np.errstate(divide="ignore"):
            return 10 * np.log10(snr) + self.means.get("log_snr_unit", 0.0) * (10 / np.log(10))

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
        self.roles = target_rate.shape[-1]
        sizes: dict[str, NDArray | int] = {"snr": self.scheduled[..., None], "rate_alone": trials}
        self.samples: dict[str, Sample] = {  # The values behind each mean.
            name: sample_of(tally, sizes.get(name, self.paired), trials, scaled=name == "snr")
            for name, tally in answer.items()
            if name not in _OF_SLOTS
        }
        means = {name: sample.mean for name, sample in self.samples.items()}
        if "snr" in means:
            means["log_snr_unit"] = np.asarray(self.samples["snr"].log_unit)
        self.outcomes = Outcomes(
            scheduled=self.scheduled / trials,
            outage=ratio(self.failed, self.paired),
            delivered=self.delivered / trials,
            target_rate=target_rate,
            means=means,
        )
