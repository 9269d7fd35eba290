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
from vlcnoma.study.appearance import (
    FLAT_LABELS,
    Formats,
    Legend,
    Limits,
    Size,
    Style,
    check_mathematics,
)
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


def _units(given: Any) -> str | dict[str, str]:
    """One unit, or a unit by name. A rate's is spelt as `rate_units` has it."""

    def unit(typed: Any) -> str:
        if not isinstance(typed, str) or not typed.strip():
            raise ValueError("must be a unit, or units by name, as in {led_power_w: dBm}")
        with suppress(ValueError):
            return rate_units(typed)
        return typed.strip()

    if isinstance(given, Mapping):
        return {str(name): unit(typed) for name, typed in given.items()}
    return unit(given)


class Figure(Keys):
    name: Annotated[str, AfterValidator(_file_stem)] | None = None
    """The file's name, without its ending. Default: the variable's."""
    variable: Annotated[list[str], BeforeValidator(values.as_list)] = Field(
        default=["sum_rate"], json_schema_extra={"type": ["string", "array"]}
    )
    """What to draw. Several with the same units share the axes."""
    x: Word | None = None
    """The horizontal dimension. Default: the longest; a position or both thresholds make a map."""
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
    together: Annotated[list[str], BeforeValidator(values.as_list)] = Field(
        default=[], json_schema_extra={"type": ["string", "array"]}
    )
    """Dimensions of equal length to step through together, as line styles."""
    select: dict[str, Any] = {}
    """The value or values to keep, by dimension. `user` also takes `mean` and `worst`."""
    log: Flag | None = None
    """A logarithmic axis or colour scale. Default: for outage and BER."""
    units: Annotated[
        str | dict[str, str],
        BeforeValidator(_units),
        WithJsonSchema({"type": ["string", "object"]}),
    ] = RATE
    """`Mbit/s` for rates, where the study has a bandwidth; or units by name, such as
    `{led_power_w: dBm}`. Default: a parameter has the unit that was typed."""
    reference: Annotated[
        list[Reference],
        BeforeValidator(_references),
        WithJsonSchema({"type": ["number", "string", "object", "array"]}),
    ] = []
    """A value to mark, in the units shown: a number, `{value, label}`, or a list of those. It is
    a horizontal line, or a contour on a map."""
    optimum: Flag = False
    """On a map, also mark the design that `vlcnoma.optimize` finds."""
    peaks: Flag = False
    """On each curve, mark the best point of the grid: the highest, or the lowest outage or BER."""
    tornado: Flag | None = None
    """A bar from the base case to each other case. Default: for a study with `one_at_a_time`,
    unless `x` or `color` is given."""
    title: Text = ""
    """Drawn above the panels."""
    caption: Text = ""
    """Shown in the report."""
    style: Style | None = None
    """`ieee`, `default`, or the name of a Matplotlib style. Default: the study's `style`."""
    size: Size | None = None
    """The width, or `[width, height]`, in inches. `8.9 cm` and `89 mm` work too."""
    xlabel: Text | None = None
    """The text of the horizontal axis, with its unit."""
    ylabel: Text | None = None
    """The text of the vertical axis."""
    clabel: Text | None = None
    """The text of a map's colour bar."""
    xlim: Limits | None = None
    """`[low, high]` of the horizontal axis, in the units shown. `null` leaves an end as it is."""
    ylim: Limits | None = None
    """The same for the vertical axis."""
    clim: Limits | None = None
    """The same for a map's colour scale."""
    legend: Legend = True
    """`false`, `below` the panels (the default), or a place in the first panel, such as `best` or
    `lower left`."""
    labels: Annotated[dict[str, Text], *FLAT_LABELS] = {}
    """Your own words for values, dimensions and variables, such as
    `{full_csi: Proposed, fov_deg: {100: Narrow}, snr_db: SNR}`."""
    label: Text = ""
    """The legend's name for what is drawn. It comes first in the name of each curve."""
    math: Flag = False
    """Set text between `$` signs as mathematics. Otherwise `$` is a dollar sign."""
    formats: Formats = []
    """In a study: `svg` or `eps`, to be written besides PNG and PDF."""

    @property
    def drawn(self) -> list[str]:
        """The variables, with the one on the horizontal axis if there is one."""
        return list(filter(None, [*self.variable, self.against]))


class Contents(NamedTuple):
    """What a dataset holds, as far as the check of a figure needs to know."""

    variables: Mapping[str, Variable]
    dimensions: Mapping[str, list[Label]]
    units: Mapping[str, str]  # Of each coordinate, fixed ones too.
    optimised: bool
    fixed: Mapping[str, Label]  # The coordinates that have one value.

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
    """Whether two dimensions are the x and y of one role's position, in either order."""
    first, second = sorted([x, y])
    return first.endswith("_x_m") and second == first.removesuffix("_x_m") + "_y_m"


def natural_map(sizes: Mapping[str, int]) -> tuple[str, str] | None:
    """Two dimensions that are best seen as a map: a position on the floor, or both thresholds."""
    floors = [(dim, dim.removesuffix("_x_m") + "_y_m") for dim in sizes if dim.endswith("_x_m")]
    pairs = [*floors, THRESHOLDS]
    return next((pair for pair in pairs if all(sizes.get(dim, 0) > 2 for dim in pair)), None)


def resolve_figures(
    study: Study, figures: list[Figure], problems: Problems, overridden: bool = False
) -> list[StoredFigure]:
    """Where arguments have `overridden` a file's grid, a figure that no longer fits is left out."""
    known = coordinates(study)
    units = {name: variable.units for name, (variable, _) in known.items()}
    fixed = {name: value for name, (variable, value) in known.items() if not variable.dims}
    contents = Contents(variables(study), dimensions(study), units, bool(study.optimize), fixed)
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
    drawn = [available[name] for name in figure.drawn]
    dims = [dim for dim in contents.dimensions if any(dim in each.dims for each in drawn)]
    figure.select = {}
    for name, wanted in given.select.items():
        with _key("select", name):
            dim = values.choice(name, dims)
            labels, units = contents.dimensions[dim], contents.units.get(dim, "1")
            summaries = [word for word in USER_SUMMARIES if dim == "user" and word not in labels]
            kept = [match(item, [*labels, *summaries], units) for item in values.as_list(wanted)]
            if not kept:
                raise ValueError("is an empty list")
            if len({item in summaries for item in kept}) > 1:
                raise ValueError("takes either users, or mean and worst")
            figure.select[dim] = list(dict.fromkeys(kept))
    sizes = {dim: len(figure.select.get(dim, contents.dimensions[dim])) for dim in dims}
    with _key("tornado"):
        figure.tornado = _is_tornado(figure, contents, dims)
    _place_dimensions(figure, drawn, sizes)
    _check_map(figure, contents)
    with _key("together"):
        placed = "solver", "scheme", *(getattr(figure, place) for place in _PLACES)
        free = [dim for dim in dims if dim not in placed]
        figure.together = list(dict.fromkeys(values.choice(dim, free) for dim in given.together))
        lengths = {sizes[dim] for dim in figure.together}
        if len(lengths) > 1 or (lengths and (figure.y or figure.tornado)):
            raise ValueError("needs dimensions of equal length, in a figure of lines")
    with _key("units"):
        figure.units = _resolved_units(figure, contents, dims)
    figure.labels = {}
    for name, text in given.labels.items():
        with _key("labels", name):
            figure.labels |= dict.fromkeys(_labelled(name, figure, contents), text)
    if figure.math:
        _check_texts(figure)
    return figure


def _is_tornado(figure: Figure, contents: Contents, dims: list[str]) -> bool:
    """Cases are one at a time if they are `base`, and others such as `fov_deg=80`."""
    cases = figure.select.get("case", contents.dimensions["case"]) if "case" in dims else []
    changed = [case for case in cases if case != "base"]
    possible = "base" in cases and bool(changed) and all("=" in str(case) for case in changed)
    other = figure.y or figure.against or figure.color or figure.peaks or figure.variable[1:]
    placed = [values.word(getattr(figure, place)) for place in _PLACES if getattr(figure, place)]
    if figure.tornado is None:
        return possible and not (other or figure.x or figure.together or "case" in placed)
    if figure.tornado and not possible:
        raise ValueError("needs a study with one_at_a_time, its base case and at least one other")
    if figure.tornado and (other or values.word(figure.x or "case") != "case"):
        raise ValueError("shows one variable by case, so leave out x, y, against, color and peaks")
    return figure.tornado


def _check_unit(name: str, own: str, unit: str, contents: Contents) -> None:
    if unit == MEGABITS and own != RATE:
        raise ValueError(f"{name} is not a rate in {RATE}")
    if unit == MEGABITS and not contents.has_bandwidth:
        raise ValueError(NO_BANDWIDTH)
    if unit == MEGABITS and name in contents.units and "bandwidth_mhz" not in contents.fixed:
        raise ValueError(f"{name} can be shown in {MEGABITS} only at one bandwidth")
    if unit == "lm" and own == "W" and "luminous_efficacy_lm_w" in contents.fixed:
        return
    try:
        if unit not in (own, MEGABITS):
            values.number(f"1 {unit}", "W" if own == "dBm" else own)
    except ValueError:
        kind = "a pure number" if own == "1" else f"in {own}"
        raise ValueError(f"{name} is {kind}, so it cannot be shown in {shown(unit)}") from None


def _resolved_units(figure: Figure, contents: Contents, dims: list[str]) -> str | dict[str, str]:
    """A unit without a name is for whatever fits it: the variables first, then the dimensions."""
    own = {name: contents.variables[name].units for name in figure.drawn} | dict(contents.units)
    if isinstance(figure.units, dict):
        named = {values.choice(name, own): unit for name, unit in figure.units.items()}
        for name, unit in named.items():
            _check_unit(name, own[name], unit, contents)
        return named
    if figure.units == RATE:
        return RATE
    for names in (figure.drawn, dims):
        fitting = {}
        for name in names:
            with suppress(ValueError):
                _check_unit(name, own[name], figure.units, contents)
                fitting[name] = figure.units
        if fitting:
            return MEGABITS if figure.units == MEGABITS and names is not dims else fitting
    _check_unit(figure.variable[0], own[figure.variable[0]], figure.units, contents)
    return RATE


def _labelled(key: str, figure: Figure, contents: Contents) -> list[str]:
    """What a key of `labels` means: a NAME, or DIMENSION=VALUE for each that has the value."""
    every = {**{name: [at] for name, at in contents.fixed.items()}, **contents.dimensions}
    every["user"] = [*every.get("user", ()), *USER_SUMMARIES]
    names = {values.word(name): name for name in (*contents.variables, *every)}
    # A role or a case may be called as a dimension is, and then it is the one that is meant.
    is_own_name = any(key in every.get(dim, ()) for dim in ("user", "case", "dataset"))
    if values.word(key) in names and not is_own_name:
        return [names[values.word(key)]]
    found = []
    for dim, labels in every.items():
        is_axis = dim in (figure.x, figure.y) and not any(isinstance(at, str) for at in labels)
        with suppress(ValueError):
            at = match(key, labels, contents.units.get(dim, "1"))
            found += [f"{dim}={at}"] * (not is_axis and (len(labels) > 1 or isinstance(at, str)))
    name, equals, wanted = key.partition("=")
    if equals and not found:
        dim = values.choice(name, every)
        return [f"{dim}={match(wanted, every[dim], contents.units.get(dim, '1'))}"]
    words = [at for labels in contents.dimensions.values() for at in labels if isinstance(at, str)]
    return found or [values.choice(key, [*words, *contents.dimensions, *figure.drawn])]


def _check_texts(figure: Figure) -> None:
    texts = [
        (key, getattr(figure, key)) for key in ("title", "label", "xlabel", "ylabel", "clabel")
    ]
    texts += [("labels", text) for text in figure.labels.values()]
    for key, text in texts + [("reference", each.label) for each in figure.reference]:
        with _key(key):
            check_mathematics(text or "")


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
    if figure.tornado:
        with _key("tornado"):
            if "case" in (figure.rows, figure.columns):
                raise ValueError("has the cases in each panel, so they cannot be rows or columns")
        figure.x = "case"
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
    for key in ("against", "color", "peaks"):
        with _key(key):
            if figure.y and getattr(figure, key):
                raise ValueError("needs a figure of lines, without y")
    for key in ("clabel", "clim"):
        with _key(key):
            if getattr(figure, key) and not figure.y:
                raise ValueError("is for the colour scale of a map; give x and y")
    with _key("optimum"):
        searchable = figure.y and not contents.optimised
        if figure.optimum and not (searchable and figure.variable[0] in GOALS):
            raise ValueError("needs a map of throughput or another goal, without optimize")
        asked = figure.units.get(figure.variable[0]) if isinstance(figure.units, dict) else None
        in_megabits = MEGABITS in (figure.units, asked)
        if figure.optimum and in_megabits and "bandwidth_mhz" in (figure.x, figure.y):
            raise ValueError(f"is found in {RATE}, so not along the bandwidth in {MEGABITS}")
