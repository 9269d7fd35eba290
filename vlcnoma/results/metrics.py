"""Turn either solver's answers into outage, sum rate and throughput."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.parameters import Grid, grid_size, of_stage
from vlcnoma.results.intervals import interval
from vlcnoma.sweep import Arrays, columns, link


def ratio(part: NDArray, whole: NDArray) -> NDArray:
    """part/whole, and NaN for 0/0."""
    return part / np.where(whole > 0, whole, np.nan)


def metrics(
    answer: Arrays,
    grid: Grid,
    served: tuple[str, ...],
    trials: int | None = None,
    intervals: bool = True,
) -> Arrays:
    """The results by [point, scheme, access, user], as far as each has those axes.

    `answer` comes from `sweep`: probabilities, or counts if `trials` is given.
    """
    rates = link(columns(grid, of_stage("decoding", served)), served)[0]
    rates = np.tile(rates, (grid_size(grid) // len(rates), 1))[:, None, None]

    def rate(shares: NDArray) -> Any:
        return sum(rates[..., role] * shares[..., role] for role in range(len(served)))

    scheduled, alone = answer["scheduled"], answer["alone"][:, :, None]
    outage, paired = answer["outage"].swapaxes(2, 3), scheduled[:, :, None, None]
    if trials is None:
        return {
            "schedule_probability": scheduled,
            "outage": outage,
            "sum_rate": rate(1 - outage),
            "throughput": rate(np.where(paired > 0, paired * (1 - outage), paired) + alone),
        }
    delivered = paired - outage + alone
    found = {
        "schedule_probability": scheduled / trials,
        "outage": ratio(outage, paired),
        "sum_rate": rate(1 - ratio(outage, paired)),
        "throughput": rate(delivered / trials),
        "scheduled_trials": scheduled,
    }
    if intervals:
        # A rate is a weighted sum of one proportion for each role, whose intervals all hold.
        bounds = {
            "schedule_probability": interval(scheduled, trials),
            "outage": interval(outage, paired),
            "sum_rate": map(rate, interval(paired - outage, paired, len(served))),
            "throughput": map(rate, interval(delivered, trials, len(served))),
        }
        for name, (low, high) in bounds.items():
            found |= {f"{name}_low": low, f"{name}_high": high}
    return found
