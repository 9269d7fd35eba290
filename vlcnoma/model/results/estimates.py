"""Apply the declared formulas to either solver's answer."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Answer, Shift
from vlcnoma.model.results.declared import DISTRIBUTIONS, RESULTS, own_result, results_for
from vlcnoma.model.results.outcomes import Counts, exact_outcomes
from vlcnoma.model.results.result import Result


def _answered(arrays: Mapping[str, NDArray], metrics: Collection[str]) -> list[Result]:
    """The results that an answer's arrays give. Only `served: all` has each slot's successes."""
    own = [
        own_result(name[:-1], by_user=values.ndim == arrays["outage"].ndim)
        for name, values in arrays.items()
        if name.endswith("#")
    ]
    return results_for(metrics, everyone="successes" in arrays) + own


def exact_results(answer: Answer, target_rate: NDArray, metrics: Collection[str]) -> Arrays:
    """The analytic results by [design, case, …], and a cubature's standard errors."""

    def results(arrays: Arrays) -> Arrays:
        by_case = np.broadcast_to(arrays["scheduled"][:, None], answer.outage.shape[:2])
        outcomes = exact_outcomes(arrays | {"scheduled": by_case}, target_rate)
        return {result.name: result.formula(outcomes) for result in _answered(arrays, metrics)}

    return with_errors(results, answer.arrays(), answer.shifts)


def with_errors(
    results: Callable[[Arrays], Arrays], arrays: Arrays, shifts: Sequence[Shift]
) -> Arrays:
    """`results(arrays)`, and as NAME_error the root of their summed squared changes, if any."""
    found = results(arrays)
    own = {name[:-1] for name in arrays if name.endswith("#")}  # These always say their error.
    errors = {name: np.zeros(each.shape) for name, each in found.items() if shifts or name in own}
    for shift in shifts:
        moved = results(arrays | {name: arrays[name] + shift[name] for name in shift})
        for name, values in found.items():
            with np.errstate(invalid="ignore"):  # A result may be infinite, as the dB of no light.
                change = moved[name] - values
            errors[name] = np.hypot(errors[name], np.where(np.isfinite(change), change, 0))
    return found | {f"{name}_error": values for name, values in errors.items()}


def with_every_error(arrays: Arrays) -> Arrays:
    """An exact value has the error 0, and a NaN has none."""
    errors = {
        f"{name}_error": np.where(np.isnan(values), np.nan, np.nan_to_num(error))
        for name, values in arrays.items()
        if name in RESULTS or name in DISTRIBUTIONS or f"{name}_error" in arrays
        for error in [arrays.get(f"{name}_error", 0.0)]
    }
    return arrays | errors


def simulated_results(
    answer: Mapping[str, NDArray],
    target_rate: NDArray,
    trials: int,
    metrics: Collection[str],
    intervals: bool = True,
) -> Arrays:
    """The simulated results from counts of slots, with NAME_low, NAME_high and scheduled_trials."""
    counts = Counts(answer, target_rate, trials)
    found = {"scheduled_trials": counts.scheduled}
    for result in _answered(answer, metrics):
        found[result.name] = result.formula(counts.outcomes)
        if intervals:
            found[f"{result.name}_low"], found[f"{result.name}_high"] = result.interval(counts)
    return found
