"""Every result, declared once.

The dataset's layout, the merge, the check, default figures, `query` and the docs read this table.
"""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.results.intervals import interval
from vlcnoma.model.results.means import (
    jain,
    jain_interval,
    mean_interval,
    over_all_slots,
    sum_over_roles,
)
from vlcnoma.model.results.outcomes import Counts
from vlcnoma.model.results.result import RATE, Check, Distribution, Interval, Result

METRICS = ("mean_snr", "ergodic_rate", "ber")


def _rate_interval(counts: Counts, successes: NDArray, slots: NDArray | int) -> Interval:
    """A rate is a weighted sum of one proportion for each role, whose intervals all hold."""
    low, high = interval(successes, slots, counts.roles)
    return counts.outcomes.rate(low), counts.outcomes.rate(high)


_AT_TARGET_RATES = (
    Result(
        "sum_rate",
        "Sum rate",
        RATE,
        ("access",),
        "Σ R_k·(1 − outage_k), over scheduled slots only",
        lambda found: found.rate(1 - found.outage),
        lambda counts: _rate_interval(counts, counts.paired - counts.failed, counts.paired),
        Check("scheduled", "target_rates"),
    ),
    Result(
        "throughput",
        "Throughput",
        RATE,
        ("access",),
        "the mean delivered rate over all slots, with the fallback",
        lambda found: found.rate(found.delivered),
        lambda counts: _rate_interval(counts, counts.delivered, counts.trials),
        Check("all", "target_rates"),
    ),
    Result(
        "outage",
        "Outage probability",
        "1",
        ("access", "user"),
        "P(a role fails, given that the slot is scheduled); NaN if no slot can be, or none was",
        lambda found: found.outage,
        lambda counts: interval(counts.failed, counts.paired),
        Check("scheduled"),
        lower_is_better=True,
    ),
    Result(
        "schedule_probability",
        "Scheduling probability",
        "1",
        (),
        "P(the slot is scheduled)",
        lambda found: found.scheduled,
        lambda counts: interval(counts.scheduled, counts.trials),
        Check("all"),
        follows_link=False,
    ),
)


def _snr_interval(counts: Counts) -> Interval:
    low, high = mean_interval(counts.samples["snr"])
    return counts.outcomes.decibels(low), counts.outcomes.decibels(high)


def _throughput_interval(counts: Counts) -> Interval:
    together = sum_over_roles(counts.samples["rate"])
    return mean_interval(over_all_slots(together, counts.samples["rate_alone"]))


def _joint_rates(counts: Counts) -> Interval:
    """Intervals of the roles' ergodic rates that all hold together."""
    return mean_interval(counts.samples["rate"], counts.roles)


def _least_rate_interval(counts: Counts) -> Interval:
    low, high = _joint_rates(counts)
    return low.min(axis=-1), high.min(axis=-1)


_MEANS = (
    Result(
        "mean_snr_db",
        "Mean received SNR",
        "dB",
        ("user",),
        "10·log₁₀ of the mean s in scheduled slots, by role as picked",
        lambda found: found.decibels(found.mean("snr")),
        _snr_interval,
        metric="mean_snr",
    ),
    Result(
        "ergodic_rate",
        "Ergodic rate",
        RATE,
        ("access", "user"),
        "the mean rate in scheduled slots when rates follow the channel, with users sorted by s",
        lambda found: found.mean("rate"),
        lambda counts: mean_interval(counts.samples["rate"]),
        metric="ergodic_rate",
    ),
    Result(
        "ergodic_sum_rate",
        "Ergodic sum rate",
        RATE,
        ("access",),
        "the sum of the roles' ergodic rates, over scheduled slots only",
        lambda found: found.mean("rate").sum(axis=-1),
        lambda counts: mean_interval(sum_over_roles(counts.samples["rate"])),
        metric="ergodic_rate",
    ),
    Result(
        "ergodic_throughput",
        "Ergodic throughput",
        RATE,
        ("access",),
        "the mean rate over all slots when rates follow the channel, with the fallback",
        lambda found: found.ergodic_throughput(),
        _throughput_interval,
        metric="ergodic_rate",
    ),
    Result(
        "fairness",
        "Fairness",
        "1",
        ("access",),
        "Jain's index of the roles' ergodic rates, (Σr)²/(L·Σr²); NaN if all are 0",
        lambda found: jain(found.mean("rate")),
        lambda counts: jain_interval(*_joint_rates(counts)),
        metric="ergodic_rate",
    ),
    Result(
        "min_ergodic_rate",
        "Least ergodic rate",
        RATE,
        ("access",),
        "the ergodic rate of the worst role",
        lambda found: found.mean("rate").min(axis=-1),
        _least_rate_interval,
        metric="ergodic_rate",
    ),
    Result(
        "ber",
        "Bit error rate",
        "1",
        ("access", "user"),
        "the mean uncoded bit error rate of Gray-coded PAM in scheduled slots",
        lambda found: found.mean("ber"),
        lambda counts: tuple(np.minimum(mean_interval(counts.samples["ber"]), 1)),
        Check("scheduled"),
        metric="ber",
        lower_is_better=True,
    ),
)
RESULTS = {result.name: result for result in _AT_TARGET_RATES + _MEANS}

DISTRIBUTIONS = {
    each.name: each
    for each in (
        Distribution("angle_cdf", "CDF of φ", "angle_deg"),
        Distribution("mean_angle_cdf", "CDF of φ̄", "angle_deg"),
        Distribution("in_view_pmf", "PMF of the users in view", "users_in_view"),
        Distribution(
            "scheduled_in_view_pmf", "PMF given enough users for the ranks", "users_in_view"
        ),
        Distribution("gain_cdf", "CDF of h², any user in view", "gain_db"),
        Distribution("role_gain_cdf", "CDF of h², scheduled user", "gain_db", ("scheme", "user")),
    )
}


def results_for(metrics: Collection[str]) -> list[Result]:
    """The results of a study that asks for these metrics."""
    return [result for result in RESULTS.values() if not result.metric or result.metric in metrics]
