"""Put several datasets, each with its name, into one with the dimension `dataset`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.presentation import reading
from vlcnoma.presentation.labels import PALETTE, oma_time_shares


def combined(members: Mapping[str, xr.Dataset], names: list[str]) -> xr.Dataset:
    """The variables `names` of each, over the union of their grids.

    It is NaN where a dataset lacks a point. The attribute `members` keeps each as it was.
    """
    if len(members) > len(PALETTE):
        raise StudyError(f"a figure can tell at most {len(PALETTE)} datasets apart")
    parts = {label: _by_solver(each, names) for label, each in members.items()}
    dims = dict.fromkeys(str(dim) for each in parts.values() for dim in each.dims)
    attributes = {
        name: each[name].attrs for each in reversed(parts.values()) for name in each.variables
    }
    for label, part in parts.items():
        lacking = [dim for dim in dims if dim not in part.dims and dim != "solver"]
        if unknown := [dim for dim in lacking if dim not in part.coords or part[dim].dims]:
            raise StudyError(
                f"the dataset {label!r} has no {unknown[0]}, which another has as a dimension; "
                "select one value of it there"
            )
        parts[label] = part.expand_dims(lacking)
    for dim in dims:
        if len({reading.is_numeric(part, dim) for part in parts.values() if dim in part.dims}) > 1:
            hint = 'select {"user": "mean"} or "worst"' if dim == "user" else "select one of each"
            raise StudyError(f"{dim}: one dataset has numbers there, and another names; {hint}")
    bare = [part.reset_coords(drop=True) for part in parts.values()]
    both = xr.concat(bare, "dataset", data_vars="all", join="outer", combine_attrs="drop")
    both = both.assign_coords(dataset=list(members)).transpose(*dims, "dataset")
    both = both.assign_coords(_fixed_parameters(list(parts.values())))
    for name in both.variables:
        both[name].attrs = attributes.get(name, {"units": "1", "long_name": "Dataset"})
    if "access" in both.coords:
        shares = [oma_time_shares(each) for each in members.values()]
        both.coords["oma_time_shares"] = "dataset", shares, {"units": "1", "long_name": "OMA"}
    # The union is sorted, which suits numbers. Names keep the order that they had.
    for dim in [dim for dim in dims if not reading.is_numeric(both, dim)]:
        own = (each[dim].values.tolist() for each in parts.values() if dim in each.dims)
        both = both.sel({dim: list(dict.fromkeys(at for labels in own for at in labels))})
    return both.assign_attrs(members=dict(members))


def _by_solver(dataset: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Each result with the dimension `solver`, since the union cannot ask the study for it."""
    arrays = {}
    for name in [*names, *["schedule_probability"] * ("schedule_probability" in dataset)]:
        found = reading.estimates(dataset, name).present()
        found = {part: a.drop_vars("solver", errors="ignore") for part, a in found.items()}
        solved = [a.expand_dims(solver=[s]) for s, a in found.items() if s in reading.SOLVERS]
        arrays[name] = xr.concat(solved, "solver") if solved else found["value"]
        arrays |= {f"{name}_{end}": found[end] for end in ("low", "high") if end in found}
    return reading.as_dataset(xr.Dataset(arrays))


def _fixed_parameters(parts: list[xr.Dataset]) -> dict[Any, Any]:
    """One value for a parameter that is the same in all, and else a value for each dataset."""
    each = [{name: c.item() for name, c in part.coords.items() if not c.dims} for part in parts]
    found = {}
    for name in dict.fromkeys(name for own in each for name in own):
        values = [own.get(name, np.nan) for own in each]
        kind = object if any(isinstance(value, str) for value in values) else float
        found[name] = values[0] if len(set(values)) == 1 else ("dataset", np.array(values, kind))
    return found
