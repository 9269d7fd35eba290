"""Describe a dataset for the page's scripts, and pack its numbers.

The descriptions become JSON, which `data.js` reads under the same names.
"""

import base64
import itertools
import math
import zlib
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.results.result import RATE
from vlcnoma.presentation import labels, reading, units
from vlcnoma.presentation.explorer.figure_views import figure_views, summary_name
from vlcnoma.presentation.figures.request import by_importance
from vlcnoma.study.figures import USER_SUMMARIES, Label, is_floor_plan, natural_map
from vlcnoma.study.layout import optimum_name

MOST_DOUBLES = 10**6  # A page with more values holds them in single precision: 7 digits.
_MOST_PLANS = 1000
_ALWAYS_NAMED = "scheme", "access", "case", "led_mode"


@dataclass(frozen=True)
class Block:
    """One array. The page unpacks it only when a view needs it."""

    number: int  # Its place among the packed texts.
    dims: list[str]  # The last runs fastest.


@dataclass(frozen=True)
class Dimension:
    name: str
    label: str
    units: str  # Of `shown`.
    values: list[Label]  # As the dataset, the address and the CSV have them.
    shown: list[float] | None  # In the unit that was typed, if that is another.
    numeric: bool
    log: bool
    # For words and short sweeps: each value alone, the same in a legend, and its colour.
    texts: list[str]
    legends: list[str]
    colours: list[str]
    meanings: list[str]  # For each case or scheme, the parameters that it sets.


@dataclass(frozen=True)
class Optimum:
    """The refined optimum that the dataset stores for a map, by the map's two dimensions."""

    axes: dict[str, Block]


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    units: str
    dims: list[str]  # Without `solver`.
    parts: dict[str, Block]  # By the fields of `reading.Estimates`, and `error`.
    scheduled: Block | None  # The share of slots that count, if only the scheduled ones do.
    analytic_kind: str
    is_rate: bool
    log: bool
    floor: float  # Of a logarithmic axis; 0 is none.
    best: str  # Which cell of a map is marked: "lowest", "highest", or "" for none.
    without_ties: bool
    optima: list[Optimum]


@dataclass(frozen=True)
class FloorPlan:
    """In the coordinates of the study's `origin`."""

    walls: list[list[float]]  # Their two positions along x, and along y.
    leds: list[list[float]]


@dataclass(frozen=True)
class Plans:
    """The room at each combination of the dimensions that change its plan."""

    dims: list[str]
    rooms: list[FloorPlan | None]
    floors: list[list[str]]  # The pairs of dimensions that are a position on the floor, x first.


@dataclass(frozen=True)
class Contents:
    name: str  # With which the names of downloads begin.
    dimensions: list[Dimension]
    variables: list[Variable]
    bandwidth_mhz: Block | None
    plans: Plans
    first_map: tuple[str, str] | None  # The dimensions of the default view, if that is a map.
    figures: list[tuple[str, str]]  # Each figure's name and view. The page opens on the first.
    selected: str  # In words, the scheme, access and so on where the dataset has only one.
    users_by_gain: bool  # Whether numbered users are sorted in each slot, and not at given places.
    few_scheduled: float
    bytes_per_value: int


@dataclass
class Packer:
    """Arrays as text: bytes grouped by significance, which compress well; zlib; then base64."""

    bytes_per_value: int
    texts: list[str] = field(default_factory=list)

    def add(self, array: xr.DataArray) -> Block:
        array = reading.ordered(array.compute())
        values = np.ascontiguousarray(array, dtype=f"<f{self.bytes_per_value}").ravel()
        planes = values.view(np.uint8).reshape(-1, self.bytes_per_value).T
        self.texts.append(base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode())
        return Block(len(self.texts) - 1, [str(dim) for dim in array.dims])


def count_values(dataset: xr.Dataset) -> int:
    """How many numbers the page would hold."""
    names = [
        name + end for name in reading.main_variables(dataset) for end in ("", "_low", "_high")
    ]
    return sum(dataset[name].size for name in names if name in dataset)


def describe(dataset: xr.Dataset, name: str) -> tuple[Contents, list[str]]:
    """The description, and the packed arrays that it refers to."""
    packer = Packer(8 if count_values(dataset) <= MOST_DOUBLES else 4)
    study, names = reading.study_if_any(dataset), by_importance(dataset)
    figures = (study and study.figures) or []
    first = [name for figure in figures for name in figure["variable"] if name in names][:1]
    summarised = reading.serves_everyone(dataset) or any(
        at in USER_SUMMARIES for figure in figures for at in figure["select"].get("user", ())
    )
    variables = []
    for each in dict.fromkeys(first + names):
        variables.append(_variable(dataset, each, packer))
        if summarised and "user" in dataset[each].dims and dataset.sizes["user"] > 1:
            variables += [_over_users(dataset, each, summary, packer) for summary in USER_SUMMARIES]
    grid = reading.ordered(dataset.drop_vars(list(dataset.data_vars)))
    dims = [str(dim) for dim in grid.dims if dim != "solver"]
    bandwidth = reading.bandwidth_mhz(dataset)
    single = {dim: grid[dim].item() for dim in _ALWAYS_NAMED if dim in grid and not grid[dim].dims}
    if not labels.has_one_cell(grid, {}):
        single.pop("led_mode", None)
    contents = Contents(
        name,
        [_dimension(grid, dim) for dim in dims],
        variables,
        None if bandwidth is None else packer.add(bandwidth),
        _plans(grid),
        natural_map({dim: grid.sizes[dim] for dim in variables[0].dims}),
        list(figure_views(dataset, [each.name for each in variables]).items()),
        labels.selection_label(grid, single),
        reading.serves_everyone(dataset) and "user_positions_m" not in grid.coords,
        reading.FEW_SLOTS,
        packer.bytes_per_value,
    )
    return contents, packer.texts


def _dimension(grid: xr.Dataset, dim: str) -> Dimension:
    coordinate, values = units.in_shown_unit(grid[dim]), reading.dimension_labels(grid, dim)
    numeric = reading.is_numeric(grid, dim)
    named = values if not numeric or len(values) <= len(labels.PALETTE) else []
    legends = [labels.selection_label(grid, {dim: value}) for value in named]
    return Dimension(
        dim,
        labels.long_name(coordinate),
        labels.shown_units(coordinate),
        values if numeric else list(map(str, values)),
        None if coordinate.equals(grid[dim]) else coordinate.to_numpy().tolist(),
        numeric,
        reading.is_logarithmic(coordinate.to_numpy()),
        legends if dim in _ALWAYS_NAMED else [labels.value_text(grid[dim], at) for at in named],
        legends,
        labels.label_colours(dim, named),
        [] if numeric else [_meaning(grid, dim, value) for value in values],
    )


def _meaning(grid: xr.Dataset, dim: str, value: Label) -> str:
    """The parameters that are coordinates along a dimension, at one of its values.

    It adds OMA's time shares where they depend on that value.
    """
    along = [name for name, each in grid.coords.items() if each.dims == (dim,) and name != dim]
    if dim == "case" and str(value).partition("=")[0] in along:
        along = []  # A name such as fov_deg=80 says what differs from the base.
    at = {str(name): grid[name].sel({dim: value}) for name in along}
    given = {name: each.item() for name, each in at.items() if each.notnull() and each != ""}
    texts = labels.choice_labels(grid, given)
    if not labels.oma_time_shares(grid) and (shares := labels.oma_time_shares(grid, {dim: value})):
        texts.append(f"OMA with {shares}")
    return f"{labels.value_label(grid[dim], value)}: {', '.join(texts)}." if texts else ""


def _variable(dataset: xr.Dataset, name: str, packer: Packer) -> Variable:
    array, found = dataset[name], reading.estimates(dataset, name)
    study, log = reading.study_if_any(dataset), reading.spans_decades(name)
    simulated = found.simulation.to_numpy() if log and found.simulation is not None else np.empty(0)
    marked = name in RESULTS and not (study and study.optimize)
    parts, scheduled = found.present(), reading.scheduled_share(dataset, name)
    if "analytic" in parts and f"{name}_error" in dataset:
        parts["error"] = dataset[f"{name}_error"]
    label, shares = labels.long_name(array), labels.oma_time_shares(dataset[[name]])
    if name.startswith("baseline_") and shares != labels.oma_time_shares(dataset):
        label += f", where OMA has {shares}"
    return Variable(
        name,
        label,
        labels.shown_units(array),
        [str(dim) for dim in array.dims if dim != "solver"],
        {part: packer.add(values) for part, values in parts.items()},
        None if scheduled is None else packer.add(scheduled),
        reading.analytic_kind(dataset, name),
        array.attrs["units"] == RATE,
        log,
        reading.log_floor(name, simulated) if log else 0,
        ("lowest" if reading.lower_is_better(name) else "highest") * marked,
        bool(reading.arbitrary(dataset, name).any()),
        _optima(dataset, name, packer),
    )


def _over_users(dataset: xr.Dataset, name: str, summary: str, packer: Packer) -> Variable:
    others = [each for each in dataset if "user" in dataset[each].dims and name not in str(each)]
    reduced = reading.over_users(dataset.drop_vars(others), summary)
    variable = _variable(reduced, name, packer)
    label = f"{variable.label}, {labels.value_text(reduced['user'], summary).lower()}"
    return replace(variable, name=summary_name(name, summary), label=label)


def _optima(dataset: xr.Dataset, name: str, packer: Packer) -> list[Optimum]:
    study, found = reading.study_if_any(dataset), []
    for figure in (study and study.figures) or ():
        if figure["optimum"] and figure["variable"] == [name]:
            stored = {dim: optimum_name(figure["name"], dim) for dim in (figure["x"], figure["y"])}
            if all(dim in dataset.dims and each in dataset for dim, each in stored.items()):
                shown = {
                    dim: units.in_shown_unit(dataset[each].assign_attrs(dataset[dim].attrs))
                    for dim, each in stored.items()
                }
                found.append(Optimum({dim: packer.add(at) for dim, at in shown.items()}))
    return found


def _plans(grid: xr.Dataset) -> Plans:
    every = sorted(map(str, grid.dims))
    floors = [[x, y] for x, y in itertools.combinations(every, 2) if is_floor_plan(x, y)]
    changing = [
        grid[name].dims for name in (*reading.PLAN_PARAMETERS, "origin") if name in grid.coords
    ]
    dims = list(dict.fromkeys(str(dim) for each in changing for dim in each))
    if not floors or math.prod(grid.sizes[dim] for dim in dims) > _MOST_PLANS:
        return Plans([], [None], floors)
    points = itertools.product(*(reading.dimension_labels(grid, dim) for dim in dims))
    chosen = [dict(zip(dims, at, strict=True)) for at in points]
    return Plans(dims, [_floor_plan(grid.sel(at)) for at in chosen], floors)


def _floor_plan(point: xr.Dataset) -> FloorPlan | None:
    if (room := reading.read_room(point, {})) is None:
        return None
    walls = np.array([[0, 0], [room.length_m, room.width_m]]) - room.origin_m
    return FloorPlan(walls.T.tolist(), (np.array(room.leds_m) - room.origin_m).tolist())
