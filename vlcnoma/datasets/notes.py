"""What is said about a dataset in words: an optimisation's answer, and what could be misread."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from vlcnoma.model.grid import tiles
from vlcnoma.model.parameters import THRESHOLDS
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import sentences
from vlcnoma.study.levers import AT_TARGET_RATES, is_read
from vlcnoma.study.study import Study

if TYPE_CHECKING:
    import xarray as xr

FEW_SCHEDULED = 0.01  # The share of slots below which results describe only rare slots.
STARVED = 0.95  # The outage from which a user is hardly ever served.
MOST_OPTIMA = 4  # More are left to the figures.


def scheduling_notes(dataset: "xr.Dataset") -> Iterator[str]:
    scheduled = dataset["schedule_probability"]
    if where := _points_within(scheduled, 0, 0):
        yield (
            f"no slot is scheduled {where}. The outage is NaN there, so its curve has a gap"
            + _remedy(dataset, 0, 0)
        )
    few = np.finfo(float).tiny, FEW_SCHEDULED
    if where := _points_within(scheduled, *few):
        yield (
            f"at most {FEW_SCHEDULED:.0%} of slots are scheduled {where}. The outage counts only "
            f"those slots, so a low one is no success there; see throughput{_remedy(dataset, *few)}"
        )


def _remedy(dataset: "xr.Dataset", low: float, high: float) -> str:
    """For the schemes with groups whose share of scheduled slots is ever in this range."""
    scheduled = dataset["schedule_probability"]
    rare = [
        name
        for name, scheme in SCHEMES.items()
        if scheme.grouped and name in scheduled.indexes.get("scheme", ())
        if _points_within(scheduled.sel(scheme=name), low, high)
    ]
    optimised = [name for name in THRESHOLDS if f"best_{name}" in dataset]
    return f". {sentences.threshold_advice(rare, optimised)}" if rare else ""


def optimum_notes(dataset: "xr.Dataset", study: Study) -> Iterator[str]:
    """Where an optimisation found no design, or one that gives a user up."""
    if not study.optimize:
        return
    if where := _points_within(dataset["feasible"], False, False):
        limits = sentences.limits_in_words(study)
        yield f"no feasible design {where}, so the results are NaN there. " + (
            f"None within the bounds has {limits}. Widen the bounds in `over` or loosen a limit; "
            "to see how far a limited result can go, make it the goal"
            if limits
            else "The goal has no value within the bounds; widen them in `over`"
        )
    typed = any(name.endswith("target_rate") for name in study.typed)
    if typed or study.optimize["maximize"] in AT_TARGET_RATES:
        outage = _first_solver(dataset)["outage"]
        # Where no user is served, the light is too weak, and no limit would help.
        served = (outage < STARVED).any("user")
        if where := _points_within(outage.where(served), STARVED, np.inf, among="user"):
            yield (
                f"the best design leaves a user in outage in {STARVED:.0%} of slots or more "
                f"{where}. To compare designs that serve every user, limit the outage, as in "
                "max_outage: 0.1"
            )


def optima(dataset: "xr.Dataset", study: Study) -> Iterator[str]:
    """The best design and its goal at each point, if an optimisation has only a few."""
    if not study.optimize or dataset["feasible"].size > MOST_OPTIMA:
        return
    feasible, goal = dataset["feasible"], study.optimize["maximize"]
    for index in np.argwhere(feasible.to_numpy()):
        at = _first_solver(dataset).isel(dict(zip(feasible.dims, index, strict=True)))
        value = at[goal].max() if study.optimize.get("minimizes") else at[goal].min()
        whose = " for the worst user" * ("user" in at[goal].dims)
        reached = sentences.with_unit(float(value), at[goal].attrs["units"])
        point = ", ".join(f"{d}={at[d].item()}" for d, n in feasible.sizes.items() if n > 1)
        where = f" for {point}" * bool(point)
        yield "; ".join([f"best{where}: {goal} is {reached}{whose}", *_design(at, study)])


def _design(at: "xr.Dataset", study: Study) -> Iterator[str]:
    """The best values at one point, of the parameters that its scheme and access read."""
    scheme, access = at["scheme"].item(), at["access"].item()
    rules = {
        kind: at[kind].item() if kind in at.coords else study.grid[kind][0]
        for kind in ("power_rule", "time_rule")
    }
    for name in study.over:
        parameter, tied = study.table[name], bool(at[f"tied_{name}"])
        if (
            not tied
            or parameter.topic == "own"
            or is_read(name, study.roles, scheme, access, rules)
        ):
            value = sentences.with_unit(float(at[f"best_{name}"]), parameter.units)
            yield f"best_{name} = {value}" + " (other values do as well)" * tied


def _first_solver(dataset: "xr.Dataset") -> "xr.Dataset":
    """The values that the search went by, without their confirmation."""
    return dataset.isel(solver=0, missing_dims="ignore")


def _points_within(values: "xr.DataArray", low: float, high: float, among: str = "solver") -> str:
    """In words, the points whose largest value along `among` is in this range; "" if none is.

    Among the solvers, the largest counts since some slots may be where the simulation saw none.
    """
    count, first = 0, ""
    axes = {str(dim): range(size) for dim, size in values.sizes.items() if dim != among}
    for tile in tiles(axes, 10**6):
        part = values.isel(tile)
        if among in part.dims:  # An optimum has no solver, unless it is confirmed.
            part = part.max(among)
        found = np.argwhere(((low <= part) & (part <= high)).to_numpy())
        count += len(found)
        if len(found) and not first:
            at = zip(part.dims, found[0], strict=True)
            first = ", ".join(f"{dim}={part[dim].to_numpy()[index]}" for dim, index in at)
    total = values.size // values.sizes.get(among, 1)
    if count == total:
        return "throughout the study"
    return f"at {count:,} of {total:,} points, such as {first}" if count else ""
