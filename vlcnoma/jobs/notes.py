"""What a run's summary and report say about a dataset whose numbers could be misread."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from vlcnoma.model.grid import tiles

FEW_SCHEDULED = 0.01  # The share of slots below which results describe only rare slots.


def dataset_notes(dataset: xr.Dataset) -> Iterator[str]:
    if "feasible" in dataset and (count := int((~dataset["feasible"]).sum())):
        cases = dataset["feasible"].size
        where = f" in {count:,} of {cases:,} cases" if count < cases else ""
        yield f"no feasible design{where}: none meets the limits, so the results are NaN"
    scheduled = dataset["schedule_probability"]
    if where := _points_within(scheduled, 0, 0):
        yield f"no slot is scheduled {where}. The outage is NaN there, so its curve has a gap"
    if where := _points_within(scheduled, np.finfo(float).tiny, FEW_SCHEDULED):
        yield (
            f"at most {FEW_SCHEDULED:.0%} of slots are scheduled {where}. The outage counts only "
            "those slots, so a low one is no success there; see throughput"
        )


def _points_within(scheduled: xr.DataArray, low: float, high: float) -> str:
    """In words, the points whose share of scheduled slots lies in this range; "" if none does."""
    count, first = 0, ""
    axes = {str(dim): range(size) for dim, size in scheduled.sizes.items() if dim != "solver"}
    for tile in tiles(axes, 10**6):
        share = scheduled.isel(tile)
        if "solver" in share.dims:  # An optimum has none, unless it is confirmed.
            share = share.max("solver")  # Where the simulation saw no slot, some may be.
        found = np.argwhere(((low <= share) & (share <= high)).to_numpy())
        count += len(found)
        if len(found) and not first:
            at = zip(share.dims, found[0], strict=True)
            first = ", ".join(f"{dim}={share[dim].to_numpy()[index]}" for dim, index in at)
    total = scheduled.size // scheduled.sizes.get("solver", 1)
    if count == total:
        return "throughout the study"
    return f"at {count:,} of {total:,} points, such as {first}" if count else ""
