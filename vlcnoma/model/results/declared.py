"""Every result, declared once.

The dataset's layout, the merge, the check, default figures, `query` and the docs read this table.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.results.intervals import interval
from vlcnoma.model.results.means import (
    jain_interval,
    mean_interval,
    over_all_slots,
    positive_interval,
    sum_over_roles,
)
from vlcnoma.model.results.outcomes import Counts, decibels
from vlcnoma.model.results.result import RATE, Check, DistributionResult, Interval, Result
from vlcnoma.physics import jain_index

METRICS = ("mean_snr", "ergodic_rate", "ber", "ser", "received_power", "illuminance")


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
        "the sum of the target rates that are met, Σ R_k·(1 − outage_k), in scheduled slots",
        lambda found: found.rate(1 - found.outage),
        lambda counts: _rate_interval(counts, counts.paired - counts.failed, counts.paired),
        Check("scheduled", "target_rates"),
    ),
    Result(
        "throughput",
        "Throughput",
        RATE,
        ("access",),
        "the sum of the target rates that are met, over all slots, also those with one user alone",
        lambda found: found.rate(found.delivered),
        lambda counts: _rate_interval(counts, counts.delivered, counts.trials),
        Check("all", "target_rates"),
    ),
    Result(
        "outage",
        "Outage probability",
        "1",
        ("access", "user"),
        "the probability that a user misses its target rate in a scheduled slot; NaN without any",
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
        "the probability that the scheme finds a user for every role: a scheduled slot",
        lambda found: found.scheduled,
        lambda counts: interval(counts.scheduled, counts.trials),
        Check("all"),
        follows_link=False,
    ),
)


def _mean_result(
    name: str,
    quantity: str,
    label: str,
    units: str,
    dims: tuple[str, ...],
    meaning: str,
    shown: Callable[[NDArray], NDArray] = lambda mean: mean,
    **more: Any,
) -> Result:
    """A result that is the mean of one quantity of `solvers.plain.metrics`, or rises with it."""

    def ends(counts: Counts) -> Interval:
        low, high = positive_interval(counts.samples[quantity])
        return shown(low), shown(high)

    return Result(
        name, label, units, dims, meaning, lambda found: shown(found.mean(quantity)), ends, **more
    )


def _error_rate(name: str, label: str, meaning: str, metric: str) -> Result:
    return _mean_result(
        name,
        name,
        label,
        "1",
        ("access", "user"),
        meaning,
        shown=lambda mean: np.minimum(mean, 1),
        check=Check("scheduled"),
        metric=metric,
        lower_is_better=True,
    )


def _throughput_interval(counts: Counts) -> Interval:
    together = sum_over_roles(counts.samples["rate"])
    return positive_interval(over_all_slots(together, counts.samples["rate_alone"]))


def _joint_rates(counts: Counts) -> Interval:
    """Intervals of the users' ergodic rates that all hold together."""
    return positive_interval(counts.samples["rate"], counts.roles)


def _least_rate_interval(counts: Counts) -> Interval:
    low, high = _joint_rates(counts)
    return low.min(axis=-1), high.min(axis=-1)


_MEANS = (
    _mean_result(
        "mean_snr_db",
        "snr",
        "Mean received SNR",
        "dB",
        ("user",),
        "10·log₁₀ of a user's mean received SNR, in scheduled slots",
        shown=decibels,
        metric="mean_snr",
    ),
    _mean_result(
        "ergodic_rate",
        "rate",
        "Ergodic rate",
        RATE,
        ("access", "user"),
        "a user's mean rate in scheduled slots when rates follow the channel; the weakest is first",
        metric="ergodic_rate",
    ),
    Result(
        "ergodic_sum_rate",
        "Ergodic sum rate",
        RATE,
        ("access",),
        "the sum of the users' ergodic rates, over scheduled slots only",
        lambda found: found.mean("rate").sum(axis=-1),
        lambda counts: positive_interval(sum_over_roles(counts.samples["rate"])),
        metric="ergodic_rate",
    ),
    Result(
        "ergodic_throughput",
        "Ergodic throughput",
        RATE,
        ("access",),
        "the ergodic sum rate over all slots, also those with one user alone",
        lambda found: found.ergodic_throughput(),
        _throughput_interval,
        metric="ergodic_rate",
    ),
    Result(
        "fairness",
        "Fairness",
        "1",
        ("access",),
        "Jain's index of the users' ergodic rates, (Σr)²/(L·Σr²); NaN if all are 0",
        lambda found: jain_index(found.mean("rate")),
        lambda counts: jain_interval(*_joint_rates(counts)),
        metric="ergodic_rate",
    ),
    Result(
        "min_ergodic_rate",
        "Least ergodic rate",
        RATE,
        ("access",),
        "the lowest of the users' ergodic rates",
        lambda found: found.mean("rate").min(axis=-1),
        _least_rate_interval,
        metric="ergodic_rate",
    ),
    _error_rate(
        "ber",
        "Bit error rate",
        "the mean uncoded bit error rate of Gray-coded PAM in scheduled slots",
        "ber",
    ),
    _error_rate("ser", "Symbol error rate", "the mean chance P of a wrong PAM symbol", "ser"),
    _error_rate(
        "qam_ser",
        "QAM symbol error rate",
        "the mean of 1 − (1 − P)², for square QAM of twice the bits",
        "ser",
    ),
    _mean_result(
        "received_power_dbm",
        "received_w",
        "Received optical power",
        "dBm",
        ("user",),
        "the mean optical power P·Σh from all LEDs, at the first detector",
        shown=lambda watts: decibels(watts) + 30,
        metric="received_power",
    ),
    _mean_result(
        "illuminance_lx",
        "lux",
        "Illuminance",
        "lx",
        ("user",),
        "the mean illuminance of a level surface at the user's position",
        metric="illuminance",
    ),
)


def _coverage_interval(counts: Counts) -> Interval:
    return interval(np.rint(counts.samples["all_succeed"].mean * counts.trials), counts.trials)


_ONLY_FOR_EVERYONE = (
    Result(
        "coverage_probability",
        "Coverage probability",
        "1",
        ("access",),
        "under `served: all`, the probability that all users reach the target rate",
        lambda found: found.mean("all_succeed"),
        _coverage_interval,
        Check("all"),
    ),
    _mean_result(
        "slot_min_rate",
        "least_rate",
        "Least rate in a slot",
        RATE,
        ("access",),
        "under `served: all`, the mean of each slot's lowest rate",
        metric="ergodic_rate",
    ),
    _mean_result(
        "slot_fairness",
        "jain_index",
        "Fairness in a slot",
        "1",
        ("access",),
        "under `served: all`, the mean of each slot's Jain index; 0 where nobody gets anything",
        shown=lambda mean: np.minimum(mean, 1),
        check=Check("all"),
        metric="ergodic_rate",
    ),
)
RESULTS = {result.name: result for result in _AT_TARGET_RATES + _MEANS + _ONLY_FOR_EVERYONE}


def _delivered_interval(counts: Counts) -> Interval:
    low, high = positive_interval(counts.samples["successes"])
    return low * counts.outcomes.target_rate, high * counts.outcomes.target_rate


def _with_slot_sums(result: Result) -> Result:
    """Under `served: all` each slot's own sum is tallied, which gives a far narrower interval."""
    if result.name in ("sum_rate", "throughput"):
        return replace(result, interval=_delivered_interval)
    if result.name in ("ergodic_sum_rate", "ergodic_throughput"):
        return replace(
            result,
            formula=lambda found: found.mean("sum_rate"),
            interval=lambda counts: positive_interval(counts.samples["sum_rate"]),
        )
    return result


DISTRIBUTIONS = {
    each.name: each
    for each in (
        DistributionResult("angle_cdf", "CDF of φ", "angle_deg"),
        DistributionResult("mean_angle_cdf", "CDF of φ̄", "angle_deg"),
        DistributionResult("in_view_pmf", "PMF of the users in view", "users_in_view"),
        DistributionResult(
            "scheduled_in_view_pmf",
            "PMF given enough users for the ranks",
            "users_in_view",
            only_with="roles",
        ),
        DistributionResult("gain_cdf", "CDF of h², any user in view", "gain_db"),
        DistributionResult(
            "role_gain_cdf", "CDF of h², scheduled user", "gain_db", ("scheme", "user"), "roles"
        ),
        DistributionResult("snr_cdf", "CDF of the SINR, any user", "sinr_db"),
        DistributionResult(
            "rate_cdf", "CDF of the rate, any user", "rate", ("scheme", "access"), "everyone"
        ),
    )
}


def distributions_for(everyone: bool) -> list[DistributionResult]:
    """Under `served: all` the scheme also decides which LED serves a user, and so its SINR."""
    other = "roles" if everyone else "everyone"
    return [
        replace(each, dims=("scheme",)) if everyone and each.name == "snr_cdf" else each
        for each in DISTRIBUTIONS.values()
        if each.only_with != other
    ]


def results_for(metrics: Collection[str], everyone: bool = False) -> list[Result]:
    """The built-in results of a study that asks for these metrics."""
    asked = [result for result in RESULTS.values() if not result.metric or result.metric in metrics]
    if everyone:
        return list(map(_with_slot_sums, asked))
    return [result for result in asked if result not in _ONLY_FOR_EVERYONE]


def own_result(label: str, by_user: bool, long_name: str = "", units: str = "1") -> Result:
    """The mean of a user's own metric. A solver's answer has it under "LABEL#"."""
    return Result(
        label,
        long_name or label,
        units,
        ("access", "user")[: 1 + by_user],
        "the mean of a user's own metric, over the slots in which it is not NaN",
        lambda found: found.mean(f"{label}#", signed=True),
        lambda counts: mean_interval(counts.samples[f"{label}#"]),
        metric=label,
    )
