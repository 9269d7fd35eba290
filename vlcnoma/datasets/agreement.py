"""Test the simulation against the analytic values at every point of a dataset.

The *evidence* against a point is such that a correct one reaches it with a chance below
exp(−evidence). A point disagrees when that is below FALSE_ALARM over twice the comparisons.

Most simulated results are means of n independent values between 0 and a known maximum, and then
Hoeffding's n·KL is the evidence, at any count, 0 included. Other results go by their interval.
Either way, the analytic value is first moved toward the simulated one by its own uncertainty.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.model.grid import tiles
from vlcnoma.model.results.declared import DISTRIBUTIONS, results_for
from vlcnoma.study.study import Study

FALSE_ALARM = 1e-6  # The chance that a correct study fails.
FEW = 100  # Scheduled trials below which a point says little.
CUBATURE_ERRORS = 6  # Standard errors of the cubature that are forgiven.
_INTERVAL_EVIDENCE = math.log(2 / 0.05)  # At the end of a 95% interval.
_SHOWN = 20
Block = dict[str, slice]


class _Mean(NamedTuple):
    """The number of values behind a simulated mean, and their maximum."""

    size: xr.DataArray | int
    most: xr.DataArray | int


class Comparison(TypedDict):
    """The outcome of the check. `largest` and `limit` are evidence, in standard deviations."""

    comparisons: int
    disagreements: int
    points: list[str]  # The first few disagreements, in words.
    largest: float
    limit: float
    sparse: int  # Points that can be scheduled, but rarely were.
    sparse_points: list[str]
    trials_needed: float  # So that no point would be sparse.


def _blocks(array: xr.DataArray) -> Iterator[Block]:
    return tiles({str(dim): range(size) for dim, size in array.sizes.items()}, 10**6)


def _cut(array: Any, block: Block, like: xr.Variable) -> NDArray:
    if not isinstance(array, xr.DataArray):
        return np.broadcast_to(array, like.shape)
    part = array.variable.isel(block, missing_dims="ignore")
    return part.set_dims(dict(like.sizes)).to_numpy()


def _where(array: xr.DataArray, block: Block, index: Any) -> str:
    at = zip(array.dims, index, strict=True)
    return ", ".join(f"{dim}={array[dim].values[block[str(dim)]][i]}" for dim, i in at)


def _bounded_evidence(exact: NDArray, found: NDArray, trials: NDArray) -> NDArray:
    """n·KL(found ‖ exact), for means of values between 0 and 1."""
    q, p = np.clip(found, 0, 1), np.clip(exact, 1e-300, 1 - 1e-16)
    hits = q * (np.log(np.maximum(q, 1e-300)) - np.log(p))
    misses = (1 - q) * (np.log1p(-np.minimum(q, 1 - 1e-16)) - np.log1p(-p))
    return trials * np.maximum(hits + misses, 0)


def _interval_evidence(exact: NDArray, found: NDArray, low: NDArray, high: NDArray) -> NDArray:
    """The evidence grows with the square of the distance, in units of the interval's own side."""
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        side = np.where(exact > found, high - found, found - low)
        evidence = _INTERVAL_EVIDENCE * ((exact - found) / side) ** 2
    # An interval that ends at the result's own limit, such as −inf dB, says nothing on that side.
    unknown = np.isnan(exact) | np.isnan(found)
    return np.where(unknown, np.nan, np.where(np.isnan(evidence), 0, evidence))


def _means(dataset: xr.Dataset, study: Study) -> dict[str, _Mean | None]:
    """Every variable to compare, with None for those that go by their interval."""
    names = [f"{role}_target_rate" for role in study.served]
    rates: Any = sum(dataset[f"best_{name}" if name in study.over else name] for name in names)
    slots: Any = {"all": study.trials, "scheduled": dataset["scheduled_trials"]}
    found = {
        result.name: _Mean(slots[check.over], 1 if check.most == "one" else rates)
        if check
        else None
        for result in results_for(study.metrics)
        for check in [result.check]
    }
    laws = [name for name in DISTRIBUTIONS if name in dataset]
    return found | {name: _Mean(dataset[f"{name}_trials"], 1) for name in laws}


def _evidence(
    dataset: xr.Dataset, name: str, mean: _Mean | None, block: Block, slack: float
) -> tuple[NDArray, NDArray, NDArray]:
    """The evidence in one block, and the analytic and the simulated values."""
    both = [dataset[name].sel(solver=solver, drop=True) for solver in ("analytic", "simulation")]
    like = both[0].variable.isel(block)

    def cut(array: Any) -> NDArray:
        return _cut(array, block, like)

    exact, found = map(cut, both)
    error = CUBATURE_ERRORS * np.nan_to_num(cut(dataset.get(f"{name}_error", 0.0)))

    def moved(accuracy: NDArray) -> NDArray:
        with np.errstate(invalid="ignore"):
            reach = np.nan_to_num(accuracy, posinf=0) + error
            return exact + np.nan_to_num(np.clip(found - exact, -reach, reach))

    def by_interval(accuracy: NDArray) -> NDArray:
        ends = cut(dataset[f"{name}_low"]), cut(dataset[f"{name}_high"])
        return _interval_evidence(moved(accuracy), found, *ends)

    if mean is None:
        return by_interval(10 * slack * np.maximum(np.abs(exact), 1)), exact, found
    most = cut(mean.most)
    evidence = _bounded_evidence(moved(slack * most) / most, found / most, cut(mean.size))
    if f"{name}_is_rare" in dataset:  # There, only the exact value's last digits are forgiven.
        rare = cut(dataset[f"{name}_is_rare"])
        evidence = np.where(rare, by_interval(1e-3 * exact + 1e-14), evidence)
    if name == "throughput":  # It is never NaN where a design exists.
        evidence[np.isfinite(cut(_exact_schedule(dataset))) & np.isnan(exact)] = np.inf
    return evidence, exact, found


def compare(dataset: xr.Dataset) -> Comparison:
    outcome = Comparison(
        comparisons=0,
        disagreements=0,
        points=[],
        largest=0.0,
        limit=0.0,
        sparse=0,
        sparse_points=[],
        trials_needed=0.0,
    )
    if dataset.sizes.get("solver", 0) < 2:
        return outcome
    study = stored_study(dataset)
    means = _means(dataset, study)
    limit = math.log(sum(dataset[name].size for name in means) / FALSE_ALARM)
    plain = [["custom"], ["uniform"], ["uniform"]]
    uniform = [study.grid[name] for name in ("posture", "mean_angle_law", "deviation_law")] == plain
    slack = 1e-6 if uniform and not study.samples else 1e-5  # The solvers' own accuracy.
    for name, mean in means.items():
        array = dataset[name].isel(solver=0, drop=True)
        for block in _blocks(array):
            evidence, exact, found = _evidence(dataset, name, mean, block, slack)
            outcome["comparisons"] += int((~np.isnan(evidence)).sum())
            largest = math.sqrt(2 * min(np.nanmax(evidence, initial=0), 1e12))
            outcome["largest"] = max(outcome["largest"], largest)
            wrong = np.argwhere(evidence > limit)
            outcome["disagreements"] += len(wrong)
            for index in map(tuple, wrong[: _SHOWN - len(outcome["points"])]):
                outcome["points"].append(
                    f"{name} at {_where(array, block, index)}: analytic {exact[index]:.6g}, "
                    f"simulated {found[index]:.6g}"
                )
    outcome["limit"] = math.sqrt(2 * limit)
    sparse = _sparse(dataset, study.trials)
    outcome["sparse"], outcome["sparse_points"], outcome["trials_needed"] = sparse
    return outcome


def _exact_schedule(dataset: xr.Dataset) -> xr.DataArray:
    return dataset["schedule_probability"].sel(solver="analytic", drop=True)


def _sparse(dataset: xr.Dataset, trials: int) -> tuple[int, list[str], float]:
    """The points that can be scheduled but rarely were, and the trials that would do for them."""
    count, most, points = 0, 0.0, list[str]()
    scheduled = dataset["scheduled_trials"]
    for block in _blocks(scheduled):
        like = scheduled.variable.isel(block)
        seen, chance = like.to_numpy(), _cut(_exact_schedule(dataset), block, like)
        chance = np.where(np.isnan(chance), seen / trials, chance)
        few = (seen < FEW) & (chance > 0)
        # Half as many again as would give FEW on average, so that nearly every run gets there.
        needed = np.ceil(1.5 * FEW / np.maximum(chance, 1e-300))
        count, most = count + int(few.sum()), needed[few].max(initial=most)
        for index in map(tuple, np.argwhere(few)[: _SHOWN - len(points)]):
            points.append(
                f"{_where(scheduled, block, index)}: {seen[index]} scheduled trials; "
                f"{needed[index]:.2g} trials would do"
            )
    return count, points, float(most)
