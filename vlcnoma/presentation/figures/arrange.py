"""Decide where each dimension of a dataset goes in a figure."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.errors import StudyError
from vlcnoma.model.results.declared import DISTRIBUTIONS
from vlcnoma.model.results.result import RATE
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.style import MOST_DASHES, Look
from vlcnoma.presentation.labels import (
    PALETTE,
    choice_labels,
    has_one_cell,
    in_sentence,
    long_name,
    value_text,
)
from vlcnoma.presentation.reading import Choice, dimension_labels, is_numeric
from vlcnoma.presentation.units import in_shown_unit
from vlcnoma.study.figures import MEGABITS, Figure, Label, is_floor_plan
from vlcnoma.study.layout import optimum_name
from vlcnoma.study.maps import FEW, MOST_PANELS, evenly

_MOST_ON_A_LINE = 5000
_UNSWEPT = ("scheme", "access", "user", "dataset")
_COMPARED = ("dataset", "access")  # Best seen within one panel, as line styles.


@dataclass(frozen=True)
class Layout:
    spec: Figure
    data: xr.Dataset  # Only what is drawn, with its intervals. Variables are in the units shown.
    x: str
    panels: list[Choice]
    columns: int
    color: str | None  # The dimension told apart by colour.
    styles: list[str]  # Dimensions told apart by line style.
    fixed: Choice
    look: Look
    thinned: list[str]  # Words for each set of names, such as the cases, of which some are missing.

    @property
    def log(self) -> bool:
        usual = reading.spans_decades(self.spec.variable[0])
        return usual if self.spec.log is None else self.spec.log

    def optimum_name(self, dim: str) -> str:
        return optimum_name(self.spec.name or "", dim)

    def labels(self, chosen: Choice, beside: Choice | None = None, variable: str = "") -> list[str]:
        """The words for these values, where the fixed ones and those `beside` them hold too.

        They are for one `variable`, or else for all that are drawn.
        """
        named = [variable] if variable else self.spec.variable
        data = self.data.drop_vars([name for name in self.data if name not in named])
        return choice_labels(data, chosen, {**self.fixed, **(beside or {})})

    def shown(self) -> list[str]:
        """What holds for the whole figure, and no axis or legend says."""
        named = "led_mode" in self.data.dims or "led_mode" in self.fixed
        one_cell = not named and has_one_cell(self.data, self.fixed)
        return self.labels(self.fixed) + ["Results of one cell"] * one_cell + self.thinned

    def has(self, chosen: Choice, dim: str) -> NDArray:
        """Which values of `dim` exist at `chosen`. Not all do where datasets have other grids."""
        labels = dimension_labels(self.data, dim)
        point = {**self.fixed, **chosen}
        if (member := self.data.attrs.get("members", {}).get(point.get("dataset"))) is None:
            return np.ones(len(labels), bool)
        own = {d: set(dimension_labels(member, d)) for d in (*point, dim) if d in member.coords}
        exists = all(at in own[d] for d, at in point.items() if d in own and d != "user")
        return np.array([exists and (dim not in own or at in own[dim]) for at in labels])

    def caption(self) -> str:
        spec, data = self.spec, self.data
        first, *more = (long_name(data[name]) for name in spec.variable)
        names = " and ".join([first, *map(in_sentence, more)])
        axes = (in_sentence(long_name(data[n])) for n in (spec.against or self.x, spec.y) if n)
        usual = f"{names} against {' and '.join(axes)}."
        if spec.tornado:
            usual = f"{names} when one parameter at a time leaves its base value."
        sentences = [
            spec.caption or usual,
            f"Shown: {', '.join(self.shown())}." * any(self.shown()),
        ]
        study = reading.study_if_any(data)
        by_scheme = study.by_scheme.values() if study and "scheme" in data.dims else ()
        for name in dict.fromkeys(n for own in by_scheme for n in own if n in data.coords):
            each = data[name].to_series().dropna().items() if data[name].ndim == 1 else ()
            texts = [
                f"{value_text(data[name], at)} for {value_text(data.scheme, s)}" for s, at in each
            ]
            sentences += [f"{long_name(data[name])}: {'; '.join(texts)}."] * bool(texts)
        return " ".join(filter(None, sentences))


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
    drawn, sizes = [data[name] for name in spec.drawn], dict(data.sizes)
    every = list(dict.fromkeys(str(dim) for array in drawn for dim in array.dims))
    every = [dim for dim in every if dim not in ("solver", *spec.together)]
    sides = {side: dim for side, dim in (("rows", spec.rows), ("columns", spec.columns)) if dim}
    shared = [dim for dim in every if all(dim in array.dims for array in drawn)]
    x = spec.x or _default_x(data, [d for d in shared if d not in (*sides.values(), spec.color)])
    rest = [dim for dim in every if dim not in (x, spec.y, *sides.values())]
    if "user" in rest and "user" not in (spec.color, *spec.select) and _too_many_users(data):
        data = with_summaries(data, ["mean"])
    has_curves = not (spec.y or spec.tornado)
    places = _Places(sides, spec.color or _default_color(data, every, rest) if has_curves else None)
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
    if has_curves and data.sizes[x] > _MOST_ON_A_LINE:
        rising = data[x].to_numpy().argsort()
        data = data.isel({x: sorted(rising[:: -(-len(rising) // _MOST_ON_A_LINE)])})
    fixed = _selected_before(data) | places.fixed
    # A lone role needs no name, nor does a floor plan need to say that positions are given.
    plain = [("user", "user"), *[("scheme", "placed")] * is_floor_plan(x, spec.y or "")]
    fixed = {dim: at for dim, at in fixed.items() if (dim, at) not in plain}
    data = reading.ordered(
        data.sel(places.fixed).compute(), set(every + spec.together) - {x, spec.y}
    )
    data, study = _labelled(_in_units(data.copy(), spec), spec), reading.study_if_any(data)
    usual = study.style if study and not one_panel else None
    look = Look(spec.style or usual or "default", spec.math)
    thinned = [
        f"{size} of {sizes[dim]} values of the {in_sentence(long_name(data[dim]))}"
        for dim, size in data.sizes.items()
        if size < sizes[dim] and dim != "user" and not is_numeric(data, str(dim))
    ]
    return Layout(spec, data, x, panels, columns, places.color, places.styles, fixed, look, thinned)


def _needed(dataset: xr.Dataset, spec: Figure) -> xr.Dataset:
    """The selection, of the variables that the figure reads. It is not loaded yet."""
    counted = any(reading.scheduled_share(dataset, name) is not None for name in spec.variable)
    data = reading.with_companions(dataset, spec.drawn + ["schedule_probability"] * counted)
    select = {dim: kept for dim, kept in spec.select.items() if dim in data.dims}
    summarised = "user" in select and select["user"][0] not in dimension_labels(data, "user")
    summaries = select.pop("user") if summarised else []
    data = with_summaries(data.sel(select), summaries) if summaries else data.sel(select)
    if "scheme" in data.dims and "scheme" not in spec.select:
        study, chosen = reading.study_if_any(data), [n.removeprefix("best_") for n in spec.variable]
        schemes = dimension_labels(data, "scheme")
        reading_it = [s for s in schemes if any(reading.reads(s, name, study) for name in chosen)]
        data = data.sel(scheme=reading_it or schemes)
    # Dimensions that go together are paired in their own order, and so are chosen values.
    return reading.ordered(data, [*spec.together, *spec.select, spec.x or "", spec.y or ""])


def _too_many_users(data: xr.Dataset) -> bool:
    """Whether a curve for each numbered user would be too many, or would change with K."""
    return is_numeric(data, "user") and ("users" in data.dims or data.sizes["user"] > len(PALETTE))


def with_summaries(data: xr.Dataset, summaries: list[str]) -> xr.Dataset:
    """With `mean`, `worst` or both as the values of `user`."""
    by_user = [name for name in data if "user" in data[name].dims]
    parts = [reading.over_users(data, summary)[by_user] for summary in summaries]
    return data.drop_dims("user").assign(xr.concat(parts, "user", data_vars="all").data_vars)


def _default_x(data: xr.Dataset, free: list[str]) -> str:
    if not free:
        raise StudyError("x: no dimension is left to draw along; select less")
    several = [dim for dim in free if data.sizes[dim] > 1]
    if along := [each.along for each in DISTRIBUTIONS.values() if each.along in several]:
        return along[0]
    if "users" in several and reading.serves_everyone(data):
        return "users"
    swept = by_length(data, [dim for dim in several if dim not in _UNSWEPT])
    numbered = ["user"] * ("user" in several and is_numeric(data, "user"))
    return [*swept, *numbered, *(dim for dim in ("scheme", "dataset") if dim in several), *free][0]


def _default_color(data: xr.Dataset, every: list[str], rest: list[str]) -> str | None:
    """The schemes; with one scheme, the longest choice, or else the first that is left."""
    left = [dim for dim in rest if data.sizes[dim] > 1]
    swept = [dim for dim in left if dim not in _UNSWEPT]
    choices = sorted((d for d in swept if not is_numeric(data, d)), key=lambda d: -data.sizes[d])
    schemes = ["scheme"] * ("scheme" in every and data.sizes["scheme"] > 1)
    first = [*schemes, *choices, *swept][:1]
    if "dataset" in left and all(data.sizes[dim] < data.sizes["dataset"] for dim in first):
        return "dataset"
    return next(iter(first + [dim for dim in ("user", "access") if dim in left]), None)


def _place_rest(
    data: xr.Dataset, spec: Figure, rest: list[str], places: _Places, one_panel: bool
) -> xr.Dataset:
    """Fill `places`. Returns the data without the values that find no room."""
    has_curves = not (spec.y or spec.tornado)

    def room() -> int:
        taken = [data.sizes[each] for each in places.styles + spec.together[:1]]
        return MOST_DASHES // math.prod([len(spec.variable), *taken]) if has_curves else 0

    def urgency(dim: str) -> tuple[bool, ...]:
        # Maps are first repeated along the SNR or the power.
        return dim != "dataset", dim == "user", not (spec.y and dim in reading.LEVELS)

    compared = []
    for dim in _COMPARED:
        if dim in rest and 1 < data.sizes[dim] <= room():
            places.styles.append(dim)
            compared.append(dim)
    for dim in sorted((dim for dim in rest if dim not in compared), key=urgency):
        numeric = is_numeric(data, dim)
        if dim not in (*_UNSWEPT, *spec.select) and (numeric or spec.optimum):
            data = _thinned(data, dim, FEW)
        labels = dimension_labels(data, dim)
        free = [side for side in ("columns", "rows") if side not in places.sides and not one_panel]
        if len(labels) > 1 and free and dim != "access":
            places.sides[free[0]] = dim
        elif 1 < len(labels) <= room():
            places.styles.insert(len(places.styles) - len(compared), dim)
        elif dim == "dataset" and len(labels) > 1:
            raise StudyError(
                "no place is left for the datasets; give color, rows or columns to them"
            )
        elif dim == "access" and "noma" in labels:
            places.fixed[dim] = "noma"
        else:
            places.fixed[dim] = labels[(len(labels) - 1) // 2 if numeric else 0]
    return data


def _in_units(data: xr.Dataset, spec: Figure) -> xr.Dataset:
    """Variables are converted. A coordinate keeps its values, and says which unit to show."""
    study = reading.study_if_any(data)
    asked = {f"best_{name}": unit for name, unit in study.typed_units.items()} if study else {}
    if isinstance(spec.units, dict):
        asked |= spec.units
    elif spec.units == MEGABITS:
        asked |= {name: MEGABITS for name in spec.drawn if data[name].attrs["units"] == RATE}
    if shared := next((asked[name] for name in spec.variable if name in asked), None):
        asked |= dict.fromkeys(spec.variable, shared)
    for name, unit in asked.items():
        if name in data.coords:
            data[name].attrs["typed_units"] = unit
        for each in (name + end for end in ("", "_low", "_high") if name in spec.drawn):
            if each not in data:
                continue
            array = data[each].assign_attrs(stored_units=data[each].attrs["units"])
            if unit == MEGABITS:
                found = reading.in_megabits(array.to_dataset(), reading.bandwidth_mhz(data))[each]
            else:
                found = in_shown_unit(array.assign_attrs(typed_units=unit))
            data[each] = found.variable
    return data


def _labelled(data: xr.Dataset, spec: Figure) -> xr.Dataset:
    """With the key `labels` as attributes, where `presentation.labels` looks for it."""
    for key, text in spec.labels.items():
        name, equals, value = key.partition("=")
        if name in data.variables and equals:
            named = {at: text for at in dimension_labels(data, name) if str(at) == value}
            data[name].attrs["value_labels"] = data[name].attrs.get("value_labels", {}) | named
        elif name in data.variables:
            data[name].attrs["label"] = text
    return data


def _selected_before(data: xr.Dataset) -> dict[str, Label]:
    """The dimensions that were one value already, after a user's own `sel`."""
    study = reading.study_if_any(data)
    names = [*_UNSWEPT, "case", *(study.swept if study else ())]
    return {n: data[n].item() for n in names if n in data.coords and not data[n].dims}


def _thinned(data: xr.Dataset, dim: str, most: int) -> xr.Dataset:
    return data.isel({dim: evenly(data.sizes[dim], most)}) if data.sizes[dim] > most else data
