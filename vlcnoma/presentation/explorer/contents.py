"""Describe a dataset for the page's scripts, and pack its numbers.

The descriptions become JSON, which `data.js` reads under the same names.
"""

import base64
import itertools
import math
import zlib
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.results.result import RATE
from vlcnoma.model.room import Room
from vlcnoma.presentation import labels, reading
from vlcnoma.study.figures import Label, is_floor_plan, natural_map
from vlcnoma.study.layout import optimum_name

MOST_DOUBLES = 10**6  # A page with more values holds them in single precision: 7 digits.
_MOST_PLANS = 1000


@dataclass(frozen=True)
class Block:
    """One array. The page unpacks it only when a view needs it."""

    number: int  # Its place among the packed texts.
    dims: list[str]  # The last runs fastest.


@dataclass(frozen=True)
class Dimension:
    name: str
    label: str
    units: str
    values: list[Label]
    numeric: bool
    log: bool
    # For words and short sweeps: each value alone, the same in a legend, and its colour.
    texts: list[str]
    legends: list[str]
    colours: list[str]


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
    parts: dict[str, Block]  # By the fields of `reading.Estimates`.
    analytic_kind: str
    is_rate: bool
    log: bool
    floor: float  # Of a logarithmic axis; 0 is none.
    best: str  # Which cell of a map is marked: "lowest", "highest", or "" for none.
    without_ties: bool
    optima: list[Optimum]


@dataclass(frozen=True)
class Plans:
    """The room at each combination of the dimensions that change its plan."""

    dims: list[str]
    rooms: list[Room | None]
    spots: list[list[str]]  # The pairs of dimensions that are a place on the floor, x first.


@dataclass(frozen=True)
class Contents:
    dimensions: list[Dimension]
    variables: list[Variable]
    bandwidth_mhz: Block | None
    plans: Plans
    first_map: tuple[str, str] | None  # The dimensions of the opening view, if that is a map.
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


def describe(dataset: xr.Dataset) -> tuple[Contents, list[str]]:
    """The description, and the packed arrays that it refers to."""
    packer = Packer(8 if count_values(dataset) <= MOST_DOUBLES else 4)
    study, names = reading.study_if_any(dataset), reading.main_variables(dataset)
    figures = (study and study.figures) or []
    first = [name for figure in figures for name in figure["variable"] if name in names][:1]
    variables = [_variable(dataset, name, packer) for name in dict.fromkeys(first + names)]
    grid = reading.ordered(dataset.drop_vars(list(dataset.data_vars)))
    dims = [str(dim) for dim in grid.dims if dim != "solver"]
    bandwidth = reading.bandwidth_mhz(dataset)
    contents = Contents(
        [_dimension(grid, dim) for dim in dims],
        variables,
        None if bandwidth is None else packer.add(bandwidth),
        _plans(grid),
        natural_map({dim: grid.sizes[dim] for dim in variables[0].dims}),
        packer.bytes_per_value,
    )
    return contents, packer.texts


def _dimension(grid: xr.Dataset, dim: str) -> Dimension:
    coordinate, values = grid[dim], reading.dimension_labels(grid, dim)
    numeric = reading.is_numeric(grid, dim)
    named = values if not numeric or len(values) <= len(labels.PALETTE) else []
    return Dimension(
        dim,
        coordinate.attrs["long_name"],
        labels.shown_units(coordinate),
        values if numeric else list(map(str, values)),
        numeric,
        reading.is_logarithmic(coordinate.to_numpy()),
        [labels.value_text(coordinate, value) for value in named],
        [labels.value_label(coordinate, value) for value in named],
        labels.label_colours(dim, named),
    )


def _variable(dataset: xr.Dataset, name: str, packer: Packer) -> Variable:
    array, found = dataset[name], reading.estimates(dataset, name)
    study, log = reading.study_if_any(dataset), reading.spans_decades(name)
    simulated = found.simulation.to_numpy() if log and found.simulation is not None else np.empty(0)
    marked = name in RESULTS and not (study and study.optimize)
    return Variable(
        name,
        array.attrs["long_name"],
        labels.shown_units(array),
        [str(dim) for dim in array.dims if dim != "solver"],
        {part: packer.add(values) for part, values in found.present().items()},
        reading.analytic_kind(dataset, name),
        array.attrs["units"] == RATE,
        log,
        reading.log_floor(name, simulated) if log else 0,
        ("lowest" if reading.lower_is_better(name) else "highest") * marked,
        bool(reading.arbitrary(dataset, name).any()),
        _optima(dataset, name, packer),
    )


def _optima(dataset: xr.Dataset, name: str, packer: Packer) -> list[Optimum]:
    study, found = reading.study_if_any(dataset), []
    for figure in (study and study.figures) or ():
        if figure["optimum"] and figure["variable"] == [name]:
            stored = {dim: optimum_name(figure["name"], dim) for dim in (figure["x"], figure["y"])}
            if all(each in dataset for each in stored.values()):
                found.append(Optimum({dim: packer.add(dataset[at]) for dim, at in stored.items()}))
    return found


def _plans(grid: xr.Dataset) -> Plans:
    every = sorted(map(str, grid.dims))
    spots = [[x, y] for x, y in itertools.combinations(every, 2) if is_floor_plan(x, y)]
    dims = [dim for dim in reading.PLAN_PARAMETERS if dim in grid.dims]
    if not spots or math.prod(grid.sizes[dim] for dim in dims) > _MOST_PLANS:
        return Plans([], [None], spots)
    points = itertools.product(*(reading.dimension_labels(grid, dim) for dim in dims))
    rooms = [reading.read_room(grid, dict(zip(dims, at, strict=True))) for at in points]
    return Plans(dims, rooms, spots)
