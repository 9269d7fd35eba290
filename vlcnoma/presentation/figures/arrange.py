"""Decide which figures a dataset gets, and where each of its dimensions goes in a figure."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from vlcnoma.model.parameters import of_stage
from vlcnoma.model.results.declared import DISTRIBUTIONS, results_for
from vlcnoma.presentation.figures.style import DASHES, selection_label
from vlcnoma.study.figures import Figure
from vlcnoma.study.layout import optimum_name
from vlcnoma.study.maps import FEW, MOST_PANELS, evenly
from vlcnoma.study.study import Study

_MOST_ON_A_LINE = 5000


@dataclass(frozen=True)
class Layout:
    spec: dict[str, Any]
    data: xr.Dataset  # Only what is drawn, with its intervals.
    x: str
    panels: list[dict[str, Any]]
    columns: int
    styles: list[str]  # Dimensions told apart by line style.
    fixed: dict[str, Any]

    @property
    def log(self) -> bool:
        log = self.spec["log"]
        return self.spec["variable"][0].startswith("outage") if log is None else log

    def caption(self) -> str:
        names = " and ".join(self.data[name].attrs["long_name"] for name in self.spec["variable"])
        axes = " and ".join(self.data[d].attrs["long_name"] for d in (self.x, self.spec["y"]) if d)
        own = self.spec["caption"] or f"{names} against: {axes}."
        return f"{own} Shown: {selection_label(self.data, self.fixed)}." if self.fixed else own


def _by_length(dataset: xr.Dataset, dims: list[str]) -> list[str]:
    """Numeric dimensions first, the longest first, and SNR first among equals."""
    return sorted(dims, key=lambda d: (not _numeric(dataset, d), -dataset.sizes[d], -dims.index(d)))


def _numeric(dataset: xr.Dataset, dim: str) -> bool:
    return dataset[dim].dtype.kind in "if"


def default_figures(dataset: xr.Dataset, study: Study) -> list[dict[str, Any]]:
    """Lines over the longest dimension, and maps if a second is long enough for one."""
    dims = _by_length(dataset, [dim for dim in study.swept if dataset.sizes[dim] > 1])
    second = dataset.sizes[dims[1]] if len(dims) > 1 and _numeric(dataset, dims[1]) else 0
    found = []
    along_link = dims and dims[0] in of_stage("decoding", study.roles) and not study.optimize
    moving = [
        each.name for each in results_for(study.metrics) if each.follows_link or not along_link
    ]
    for name in [*moving, *(f"best_{name}" for name in study.over)]:
        if second <= FEW:
            found.append(Figure(name=name, variable=[name]))
        if second > 2:
            x, y = (
                dims[:2] if dims[:2] != ["angle_threshold", "distance_threshold"] else dims[1::-1]
            )
            found.append(Figure(name=f"{name}_map", variable=[name], x=x, y=y))
    for name, law in DISTRIBUTIONS.items() if study.distributions else ():
        found.append(Figure(name=name, variable=[name], x=law.along))
    return [figure.model_dump() for figure in found]


def arrange(dataset: xr.Dataset, spec: dict[str, Any]) -> Layout:
    ends = [""] if spec["y"] else ["", "_low", "_high"]
    names = [name + end for name in spec["variable"] for end in ends]
    names += [optimum_name(spec["name"], spec[axis]) for axis in "xy" if spec["optimum"]]
    data = dataset[[name for name in names if name in dataset]].sel(spec["select"])
    every = [str(dim) for dim in data.dims if dim not in ("solver", *spec["together"])]
    shared = [d for d in every if all(d in data[name].dims for name in spec["variable"])]
    sides = {side: spec[side] for side in ("rows", "columns") if spec[side]}
    candidates = [d for d in shared if d not in ("scheme", "access", "user", *sides.values())]
    candidates = [d for d in candidates if data.sizes[d] > 1]
    x = spec["x"] or [*_by_length(data, candidates), *shared][0]
    placed = x, spec["y"], *sides.values(), None if spec["y"] else "scheme"
    rest = [dim for dim in every if dim not in placed and data.sizes[dim] > 1]

    fixed = {d: data[d].item() for d in every if d not in placed and data.sizes[d] == 1}
    if "access" in rest and spec["y"]:
        fixed["access"] = "noma"
    # Access is best seen within a panel; the others get panels while sides are free.
    rest = sorted(
        set(rest) - set(fixed), key=lambda d: (d == "access", d == "user", every.index(d))
    )
    styles: list[str] = []
    for dim in rest:
        free = [side for side in ("columns", "rows") if side not in sides]
        if dim not in ("scheme", "user") and dim not in spec["select"]:
            data = _thinned(data, dim, FEW)
        taken = [data.sizes[d] for d in styles + spec["together"][:1]]
        room = len(DASHES) // math.prod([len(spec["variable"]), *taken])
        if free and dim != "access":
            sides[free[0]] = dim
        elif not spec["y"] and data.sizes[dim] <= room:
            styles.append(dim)
        else:
            fixed[dim] = data[dim].values.tolist()[(data.sizes[dim] - 1) // 2]
    order = [sides[side] for side in ("rows", "columns") if side in sides]
    for dim in order:
        data = _thinned(data, dim, MOST_PANELS)
    combinations = itertools.product(*(data[dim].values.tolist() for dim in order))
    panels = [dict(zip(order, values, strict=True)) for values in combinations]
    columns = data.sizes[sides["columns"]] if "columns" in sides else 1
    if len(order) == 1 and columns > 3:
        columns = 2 if columns == 4 else 3
    if not spec["y"]:
        data = data.isel({x: slice(None, None, -(-data.sizes[x] // _MOST_ON_A_LINE))})
    data = data.sel(fixed).compute()
    data = data.sortby([dim for dim in (x, spec["y"]) if dim and _numeric(data, dim)])
    return Layout(spec, data, x, panels, columns, styles, fixed)


def _thinned(data: xr.Dataset, dim: str, most: int) -> xr.Dataset:
    return data.isel({dim: evenly(data.sizes[dim], most)})


def is_logarithmic(values: np.ndarray) -> bool:
    """Whether a sweep is spaced by ratio."""
    if values.dtype.kind not in "if" or len(values) < 3 or values[0] <= 0:
        return False
    steps = np.diff(np.log(values))
    return bool(values[-1] >= 30 * values[0] and steps.max() < 2 * steps.min())
