"""Every result, declared once.

The dataset's layout, the merge, the check, default figures, `query` and the docs read this table.
"""

from collections.abc import Collection

from numpy.typing import NDArray

from vlcnoma.model.results.intervals import interval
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
RESULTS = {result.name: result for result in _AT_TARGET_RATES}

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
