"""Test the simulation against the exact values at every point of a dataset.

Each simulated result is a mean of n independent values between 0 and a known maximum. For such
a mean, Hoeffding's bound P(so far off) ≤ exp(−n·KL) holds at any count, 0 included. A point
disagrees when that is below FALSE_ALARM over twice the number of comparisons.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.datasets.dataset import study_of
from vlcnoma.model.grid import tiles
from vlcnoma.model.results.declared import DISTRIBUTIONS, results_for
from vlcnoma.study.study import Study

FALSE_ALARM = 1e-6  # The chance that a correct study fails.
FEW = 100  # Scheduled trials below which a point says little.
_SHOWN = 20


def _blocks(array: xr.DataArray) -> Iterator[dict[str, slice]]:
    return tiles({str(dim): range(size) for dim, size in array.sizes.items()}, 10**6)


def _cut(array: Any, block: dict[str, slice], like: xr.Variable) -> NDArray:
    if not isinstance(array, xr.DataArray):
        return np.broadcast_to(array, like.shape)
    part = array.variable.isel(block, missing_dims="ignore")
    return part.set_dims(dict(like.sizes)).to_numpy()


def _where(array: xr.DataArray, block: dict[str, slice], index: Any) -> str:
    at = zip(array.dims, index, strict=True)
    return ", ".join(f"{dim}={array[dim].values[block[str(dim)]][i]}" for dim, i in at)


def _evidence(exact: NDArray, found: NDArray, trials: NDArray, slack: float) -> NDArray:
    """n·KL(found ‖ exact), after moving `exact` toward `found` by the solvers' own accuracy."""
    q = np.clip(found, 0, 1)
    p = np.clip(exact + np.clip(q - exact, -slack, slack), 1e-300, 1 - 1e-16)
    hits = q * (np.log(np.maximum(q, 1e-300)) - np.log(p))
    misses = (1 - q) * (np.log1p(-np.minimum(q, 1 - 1e-16)) - np.log1p(-p))
    return trials * np.maximum(hits + misses, 0)


def _comparisons(dataset: xr.Dataset, study: Study) -> dict[str, tuple[Any, Any]]:
    """By variable: the number of values behind each mean, and their maximum."""
    names = [f"{role}_target_rate" for role in study.served]
    most = sum(dataset[f"best_{name}" if name in study.over else name] for name in names)
    slots = {"all": study.trials, "scheduled": dataset["scheduled_trials"]}
    found = {
        result.name: (slots[result.check.over], 1 if result.check.most == "one" else most)
        for result in results_for(study.metrics)
        if result.check
    }
    return found | {
        name: (dataset[f"{name}_trials"], 1) for name in DISTRIBUTIONS if name in dataset
    }


def compare(dataset: xr.Dataset) -> dict[str, Any]:
    """The outcome of the check, as plain data."""
    outcome: dict[str, Any] = {"comparisons": 0, "disagreements": 0, "points": [], "largest": 0.0}
    if dataset.sizes.get("solver", 0) < 2:
        return outcome | {"limit": 0.0, "sparse": 0, "sparse_points": [], "trials_needed": 0}
    study = study_of(dataset)
    comparisons = _comparisons(dataset, study)
    limit = math.log(sum(dataset[name].size for name in comparisons) / FALSE_ALARM)
    uniform = all(study.grid[f"{name}_law"] == ["uniform"] for name in ("mean_angle", "deviation"))
    slack = 1e-6 if uniform and not study.samples else 1e-5
    for name, (trials, most) in comparisons.items():
        exact, found = (dataset[name].sel(solver=s, drop=True) for s in ("analytic", "simulation"))
        for block in _blocks(exact):
            like = exact.variable.isel(block)
            p, q, n, top = (_cut(each, block, like) for each in (exact, found, trials, most))
            evidence = _evidence(p / top, q / top, n, slack)
            if name == "throughput":  # It is never NaN where an exact form exists.
                known = np.isfinite(_cut(_exact_schedule(dataset), block, like))
                evidence[known & np.isnan(p)] = np.inf
            outcome["comparisons"] += int((~np.isnan(evidence)).sum())
            largest = math.sqrt(2 * min(np.nanmax(evidence, initial=0), 1e12))
            outcome["largest"] = max(outcome["largest"], largest)
            wrong = np.argwhere(evidence > limit)
            outcome["disagreements"] += len(wrong)
            for index in map(tuple, wrong[: _SHOWN - len(outcome["points"])]):
                outcome["points"].append(
                    f"{name} at {_where(exact, block, index)}: exact {p[index]:.6g}, "
                    f"simulated {q[index]:.6g} from {n[index]:,} trials"
                )
    return outcome | {"limit": math.sqrt(2 * limit)} | _sparse(dataset, study.trials)


def _exact_schedule(dataset: xr.Dataset) -> xr.DataArray:
    return dataset["schedule_probability"].sel(solver="analytic", drop=True)


def _sparse(dataset: xr.Dataset, trials: int) -> dict[str, Any]:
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
    return {"sparse": count, "sparse_points": points, "trials_needed": float(most)}
