"""The keys of a figure, and their check against the dataset that it is drawn from."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Annotated, Any, NamedTuple, cast

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from vlcnoma.model.parameters import THRESHOLDS
from vlcnoma.model.results.limits import GOALS
from vlcnoma.model.results.result import RATE
from vlcnoma.study import values
from vlcnoma.study.keys import Flag, Keys, Text, Word
from vlcnoma.study.layout import Variable, coordinates, dimensions, variables
from vlcnoma.study.maps import as_number
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.stored import StoredFigure
from vlcnoma.study.study import Raw, Study

MEGABITS = "Mbit/s"
NO_BANDWIDTH = f"{MEGABITS} needs a bandwidth; give the study bandwidth_mhz or led_power_w"
USER_SUMMARIES = ("mean", "worst")  # What `select` takes for `user`, besides its values.
Label = Any  # One value of a dimension: a number or a word.
_PLACES = ("x", "y", "columns", "rows", "color")


def _file_stem(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,79}", name):
        raise ValueError(f"{shown(name)} must be letters, digits, _ or -")
    return name


class Reference(Keys):
    value: float
    label: Text = ""


def _references(given: Any) -> list[Raw]:
    """A number or {value, label}, or a list of those."""
    found: list[Raw] = []
    for item in given if values.is_list(given) else [] if given is None else [given]:
        written = item if isinstance(item, Mapping) else {"value": item}
        keys = {values.choice(key, Reference.model_fields): each for key, each in written.items()}
        found.append(keys | {"value": values.number(keys.get("value"))})
    return found


def rate_units(given: Any) -> str:
    """The units of rates that a user asks for."""
    aliases = {"mbps": MEGABITS, "mb/s": MEGABITS}
    return aliases.get(values.word(given)) or values.choice(given, [RATE, MEGABITS])


class Figure(Keys):
    name: Annotated[str, AfterValidator(_file_stem)] | None = None
    """The file's name, without its ending. Default: the variable's."""
    variable: Annotated[list[str], BeforeValidator(values.as_list)] = Field(
        default=["sum_rate"], json_schema_extra={"type": ["string", "array"]}
    )
    """What to draw. Several with the same units share the axes."""
    x: Word | None = None
    """The horizontal dimension. Default: the longest, or a map over a spot or both thresholds."""
    y: Word | None = None
    """A vertical dimension, which makes the figure a map."""
    against: Word | None = None
    """A result for the horizontal axis. Each curve then runs along the dimension `x`."""
    columns: Word | None = None
    """A dimension with one column of panels for each value."""
    rows: Word | None = None
    """A dimension with one row of panels for each value."""
    color: Word | None = None
    """The dimension that colours tell apart. Default: `scheme`, or another if there is one
    scheme."""
    together: Annotated[list[str], BeforeValidator(values.as_list)] = []
    """Dimensions of equal length to step through together, as line styles."""
    select: dict[str, Any] = {}
    """The value or values to keep, by dimension."""
    log: Flag | None = None
    """A logarithmic axis or colour scale. Default: for outage and BER."""
    units: Annotated[
        str, BeforeValidator(rate_units), WithJsonSchema({"enum": [RATE, MEGABITS]})
    ] = RATE
    """Of rates: `bit/s/Hz`, or `Mbit/s` where the study has a bandwidth."""
    reference: Annotated[
        list[Reference],
        BeforeValidator(_references),
        WithJsonSchema({"type": ["number", "string", "object", "array"]}),
    ] = []
    """A level to mark, in the units shown: a number, `{value, label}`, or a list of those. It is
    a horizontal line, or a contour on a map."""
    optimum: Flag = False
    """On a map, also mark the design that `vlcnoma.optimize` finds."""
    title: Text = ""
    """Drawn above the panels."""
    caption: Text = ""
    """Shown in the report."""


class Contents(NamedTuple):
    """What a dataset holds, as far as the check of a figure needs to know."""

    variables: Mapping[str, Variable]
    dimensions: Mapping[str, list[Label]]
    units: Mapping[str, str]  # Of each coordinate, fixed ones too.
    optimised: bool

    @property
    def has_bandwidth(self) -> bool:
        return "bandwidth_mhz" in self.units or "best_bandwidth_mhz" in self.variables


class BadKey(ValueError):
    """One key of a figure does not fit the dataset. The arguments are its place and the cause."""


@contextmanager
def _key(*place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise BadKey(place, str(error)) from None


def match(wanted: Any, available: Sequence[Label], units: str = "1") -> Label:
    """The available value that is meant, allowing for float rounding. Raises ValueError."""
    if isinstance(wanted, str | float) and wanted in available:
        return available[available.index(wanted)]
    words = [item for item in available if isinstance(item, str)]
    found = [item for item in words if values.word(item) == values.word(wanted)]
    numbers = [(at, item) for item in available if not math.isnan(at := as_number(item))]
    if numbers and not found:
        with suppress(*[ValueError] * bool(words)):  # Among words, a miss lists them all.
            number = values.number(wanted, units if units in values.UNITS else "1")
            at, closest = min(numbers, key=lambda pair: abs(pair[0] - number))
            found = [closest] if math.isclose(at, number, rel_tol=1e-6, abs_tol=1e-30) else []
    if not found:
        raise ValueError(f"{shown(wanted)} is not in the grid; valid: {listed(available)}")
    return found[0]


def listed(available: Sequence[Label], most: int = 24) -> str:
    def texts(items: Sequence[Label]) -> list[str]:
        return [f"{item:.10g}" if isinstance(item, float) else str(item) for item in items]

    if len(available) <= most:
        return ", ".join(texts(available))
    ends = [*texts(available[:4]), "…", *texts(available[-2:])]
    return f"{', '.join(ends)} ({len(available)} values)"


def is_floor_plan(x: str, y: str) -> bool:
    """Whether two dimensions are the x and y of one role's spot, in either order."""
    first, second = sorted([x, y])
    return first.endswith("_x_m") and second == first.removesuffix("_x_m") + "_y_m"


def natural_map(sizes: Mapping[str, int]) -> tuple[str, str] | None:
    """Two dimensions that are best seen as a map: a spot on the floor, or both thresholds."""
    spots = [(dim, dim.removesuffix("_x_m") + "_y_m") for dim in sizes if dim.endswith("_x_m")]
    pairs = [*spots, THRESHOLDS]
    return next((pair for pair in pairs if all(sizes.get(dim, 0) > 2 for dim in pair)), None)


def resolve_figures(
    study: Study, figures: list[Figure], problems: Problems, overridden: bool = False
) -> list[StoredFigure]:
    """Where arguments have `overridden` a file's grid, a figure that no longer fits is left out."""
    units = {name: variable.units for name, (variable, _) in coordinates(study).items()}
    contents = Contents(variables(study), dimensions(study), units, bool(study.optimize))
    resolved: list[StoredFigure] = []
    for index, figure in enumerate(figures):
        try:
            resolved.append(cast(StoredFigure, resolve_figure(figure, contents).model_dump()))
        except BadKey as error:
            key, message = error.args
            if overridden:
                problems.warn(("figures", index, *key), f"{message}; so this figure is left out")
            else:
                problems.error(("figures", index, *key), message)
            continue
        taken = {other["name"].lower() for other in resolved[:-1]}
        if resolved[-1]["name"].lower() in taken:
            if figure.name:
                problems.error(("figures", index, "name"), f"{figure.name} is used twice")
            resolved[-1]["name"] += f"_{index + 1}"
    return resolved


def resolve_figure(given: Figure, contents: Contents) -> Figure:
    """The figure with every name and value as the dataset spells it. Raises `BadKey`."""
    figure, available = given.model_copy(), contents.variables
    with _key("variable"):
        figure.variable = [values.choice(name, available) for name in given.variable]
        if len({available[name].units for name in figure.variable}) != 1:
            raise ValueError("needs one variable, or several with the same units")
    figure.name = given.name or figure.variable[0]
    with _key("against"):
        figure.against = given.against and values.choice(given.against, available)
    drawn = [available[name] for name in filter(None, [*figure.variable, figure.against])]
    dims = [dim for dim in contents.dimensions if any(dim in each.dims for each in drawn)]
    figure.select = {}
    for name, wanted in given.select.items():
        with _key("select", name):
            dim = values.choice(name, dims)
            labels, units = contents.dimensions[dim], contents.units.get(dim, "1")
            kept = [match(item, labels, units) for item in values.as_list(wanted)]
            if not kept:
                raise ValueError("is an empty list")
            figure.select[dim] = list(dict.fromkeys(kept))
    sizes = {dim: len(figure.select.get(dim, contents.dimensions[dim])) for dim in dims}
    _place_dimensions(figure, drawn, sizes)
    _check_map(figure, contents)
    with _key("together"):
        placed = "solver", "scheme", *(getattr(figure, place) for place in _PLACES)
        free = [dim for dim in dims if dim not in placed]
        figure.together = list(dict.fromkeys(values.choice(dim, free) for dim in given.together))
        lengths = {sizes[dim] for dim in figure.together}
        if len(lengths) > 1 or (lengths and figure.y):
            raise ValueError("needs dimensions of equal length, in a figure of lines")
    with _key("units"):
        if figure.units == MEGABITS and RATE not in {each.units for each in drawn}:
            raise ValueError(f"{figure.variable[0]} is not a rate in {RATE}")
        if figure.units == MEGABITS and not contents.has_bandwidth:
            raise ValueError(NO_BANDWIDTH)
    return figure


def _place_dimensions(figure: Figure, drawn: list[Variable], sizes: dict[str, int]) -> None:
    taken: list[str] = []
    for place in _PLACES:
        if not getattr(figure, place):
            continue
        with _key(place):
            dim = values.choice(getattr(figure, place), sizes)
            if dim in taken:
                raise ValueError(f"{dim} is already on another axis")
            if dim == "solver":
                raise ValueError("solvers share a panel; use select to keep one")
            if place in ("x", "y") and not all(dim in each.dims for each in drawn):
                raise ValueError(f"not every variable has the dimension {dim}")
        setattr(figure, place, dim)
        taken.append(dim)
    if len(drawn) == 1 and not (figure.x or figure.y or figure.color or figure.together):
        free = {dim: size for dim, size in sizes.items() if dim not in taken}
        figure.x, figure.y = natural_map(free) or (None, None)


def _check_map(figure: Figure, contents: Contents) -> None:
    with _key("y"):
        if figure.y and not (figure.x and len(figure.variable) == 1):
            raise ValueError("a map needs x too, and one variable")
        axes = [contents.dimensions[dim] for dim in (figure.x, figure.y) if figure.y and dim]
        if any(isinstance(label, str) for labels in axes for label in labels):
            raise ValueError("a map needs two numeric dimensions")
    for key in ("against", "color"):
        with _key(key):
            if figure.y and getattr(figure, key):
                raise ValueError("needs a figure of lines, without y")
    with _key("optimum"):
        searchable = figure.y and not contents.optimised
        if figure.optimum and not (searchable and figure.variable[0] in GOALS):
            raise ValueError("needs a map of throughput or another goal, without optimize")
        if figure.optimum and figure.units == MEGABITS and "bandwidth_mhz" in (figure.x, figure.y):
            raise ValueError(f"is found in {RATE}, so not along the bandwidth in {MEGABITS}")
