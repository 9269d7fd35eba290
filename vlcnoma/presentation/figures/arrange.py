"""Decide where each dimension of a dataset goes in a figure."""

import itertools
import math
from dataclasses import dataclass, field

import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.style import DASHES
from vlcnoma.presentation.labels import PALETTE, selection_label
from vlcnoma.presentation.reading import Choice, dimension_labels, is_numeric
from vlcnoma.study.figures import MEGABITS, Figure, Label
from vlcnoma.study.layout import optimum_name
from vlcnoma.study.maps import FEW, MOST_PANELS, evenly

_MOST_ON_A_LINE = 5000
_UNSWEPT = ("scheme", "access", "user")


@dataclass(frozen=True)
class Layout:
    spec: Figure
    data: xr.Dataset  # Only what is drawn, with its intervals, in the units shown.
    x: str
    panels: list[Choice]
    columns: int
    color: str | None  # The dimension told apart by colour.
    styles: list[str]  # Dimensions told apart by line style.
    fixed: Choice

    @property
    def log(self) -> bool:
        usual = reading.spans_decades(self.spec.variable[0])
        return usual if self.spec.log is None else self.spec.log

    def optimum_name(self, dim: str) -> str:
        return optimum_name(self.spec.name or "", dim)

    def caption(self) -> str:
        spec = self.spec
        names, axes = (
            " and ".join(self.data[name].attrs["long_name"] for name in each if name)
            for each in (spec.variable, [spec.against or self.x, spec.y])
        )
        own = spec.caption or f"{names} against: {axes}."
        return f"{own} Shown: {selection_label(self.data, self.fixed)}." if self.fixed else own


@dataclass
class _Places:
    """Where the dimensions other than the axes have gone so far."""

    sides: dict[str, str]  # The dimension of the `rows`, and of the `columns`.
    color: str | None
    styles: list[str] = field(default_factory=list)
    fixed: dict[str, Label] = field(default_factory=dict)


def by_length(dataset: xr.Dataset, dims: list[str]) -> list[str]:
    """Numeric dimensions first, the longest first, and SNR first among equals."""
    return sorted(
        dims, key=lambda d: (not is_numeric(dataset, d), -dataset.sizes[d], -dims.index(d))
    )


def arrange(dataset: xr.Dataset, spec: Figure, one_panel: bool = False) -> Layout:
    """Dimensions that `spec` does not place become colours, panels, line styles, or one value."""
    data = _needed(dataset, spec)
    drawn = [data[name] for name in filter(None, [*spec.variable, spec.against])]
    every = list(dict.fromkeys(str(dim) for array in drawn for dim in array.dims))
    every = [dim for dim in every if dim not in ("solver", *spec.together)]
    sides = {side: dim for side, dim in (("rows", spec.rows), ("columns", spec.columns)) if dim}
    shared = [dim for dim in every if all(dim in array.dims for array in drawn)]
    x = spec.x or _default_x(data, [d for d in shared if d not in (*sides.values(), spec.color)])
    rest = [dim for dim in every if dim not in (x, spec.y, *sides.values())]
    places = _Places(sides, None if spec.y else spec.color or _default_color(data, every, rest))
    if places.color and places.color != x:
        data = _thinned(data, places.color, len(PALETTE))
    data = _place_rest(data, spec, [dim for dim in rest if dim != places.color], places, one_panel)

    order = [sides[side] for side in ("rows", "columns") if side in sides]
    for dim in order:
        data = _thinned(data, dim, MOST_PANELS)
    combinations = itertools.product(*(dimension_labels(data, dim) for dim in order))
    panels: list[Choice] = [dict(zip(order, values, strict=True)) for values in combinations]
    columns = data.sizes[sides["columns"]] if "columns" in sides else 1
    if len(order) == 1 and columns > 3:
        columns = 2 if columns == 4 else 3
    if not spec.y and data.sizes[x] > _MOST_ON_A_LINE:
        rising = data[x].to_numpy().argsort()
        data = data.isel({x: sorted(rising[:: -(-len(rising) // _MOST_ON_A_LINE)])})
    fixed = _selected_before(data) | places.fixed
    fixed = {dim: at for dim, at in fixed.items() if (dim, at) != ("user", "user")}  # A lone role.
    data = reading.ordered(
        data.sel(places.fixed).compute(), set(every + spec.together) - {x, spec.y}
    )
    if spec.units == MEGABITS:
        data = reading.in_megabits(data, reading.bandwidth_mhz(data))
    return Layout(spec, data, x, panels, columns, places.color, places.styles, fixed)


def _needed(dataset: xr.Dataset, spec: Figure) -> xr.Dataset:
    """The selection, of the variables that the figure reads. It is not loaded yet."""
    data = reading.with_companions(dataset, list(filter(None, [*spec.variable, spec.against])))
    data = data.sel({dim: kept for dim, kept in spec.select.items() if dim in data.dims})
    if "scheme" in data.dims and "scheme" not in spec.select:
        study, chosen = reading.study_if_any(data), [n.removeprefix("best_") for n in spec.variable]
        schemes = dimension_labels(data, "scheme")
        reading_it = [s for s in schemes if any(reading.reads(s, name, study) for name in chosen)]
        data = data.sel(scheme=reading_it or schemes)
    # Dimensions that go together are paired in their own order, and so are chosen values.
    return reading.ordered(data, [*spec.together, *spec.select, spec.x or "", spec.y or ""])


def _default_x(data: xr.Dataset, free: list[str]) -> str:
    if not free:
        raise StudyError("x: no dimension is left to draw along; select less")
    swept = [dim for dim in free if dim not in _UNSWEPT and data.sizes[dim] > 1]
    return [*by_length(data, swept), *free][0]


def _default_color(data: xr.Dataset, every: list[str], rest: list[str]) -> str | None:
    """The schemes; with one scheme, the longest choice, or else the first that is left."""
    if "scheme" in every and data.sizes["scheme"] > 1:
        return "scheme"
    left = [dim for dim in rest if data.sizes[dim] > 1]
    swept = [dim for dim in left if dim not in _UNSWEPT]
    choices = sorted((d for d in swept if not is_numeric(data, d)), key=lambda d: -data.sizes[d])
    return next((dim for dim in (*choices, *swept, "user", "access") if dim in left), None)


def _place_rest(
    data: xr.Dataset, spec: Figure, rest: list[str], places: _Places, one_panel: bool
) -> xr.Dataset:
    """Fill `places`. Returns the data without the values that find no room."""

    def urgency(dim: str) -> tuple[bool, ...]:
        # Access is best seen within a panel. Maps are first repeated along the SNR or power.
        return dim == "access", dim == "user", not (spec.y and dim in reading.LEVELS)

    for dim in sorted(rest, key=urgency):
        numeric = is_numeric(data, dim)
        if dim not in (*_UNSWEPT, *spec.select) and (numeric or spec.optimum):
            data = _thinned(data, dim, FEW)
        labels = dimension_labels(data, dim)
        free = [side for side in ("columns", "rows") if side not in places.sides and not one_panel]
        taken = [data.sizes[each] for each in places.styles + spec.together[:1]]
        room = len(DASHES) // math.prod([len(spec.variable), *taken])
        if len(labels) > 1 and free and dim != "access":
            places.sides[free[0]] = dim
        elif 1 < len(labels) <= room and not spec.y:
            places.styles.append(dim)
        elif dim == "access" and "noma" in labels:
            places.fixed[dim] = "noma"
        else:
            places.fixed[dim] = labels[(len(labels) - 1) // 2 if numeric else 0]
    return data


def _selected_before(data: xr.Dataset) -> dict[str, Label]:
    """The dimensions that were one value already, after a user's own `sel`."""
    study = reading.study_if_any(data)
    names = [*_UNSWEPT, *(study.swept if study else ())]
    return {n: data[n].item() for n in names if n in data.coords and not data[n].dims}


def _thinned(data: xr.Dataset, dim: str, most: int) -> xr.Dataset:
    return data.isel({dim: evenly(data.sizes[dim], most)}) if data.sizes[dim] > most else data
