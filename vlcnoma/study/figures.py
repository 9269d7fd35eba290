"""The keys of a figure, and their check against the dataset that it will make."""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from vlcnoma.model.results.limits import GOALS
from vlcnoma.study import values
from vlcnoma.study.keys import Flag, Keys, Text, Word
from vlcnoma.study.layout import dimensions, variables
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.study import Json, Study

_AXES = ("x", "y", "columns", "rows")


def _file_stem(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,79}", name):
        raise ValueError(f"{shown(name)} must be letters, digits, _ or -")
    return name


class Figure(Keys):
    name: Annotated[str, AfterValidator(_file_stem)] | None = None
    """The file's name, without its ending. Default: the variable's."""
    variable: Annotated[list[str], BeforeValidator(values.as_list)] = Field(
        default=["sum_rate"], json_schema_extra={"type": ["string", "array"]}
    )
    """What to draw. Several with the same units share the axes."""
    x: Word | None = None
    """The horizontal dimension. Default: the longest."""
    y: Word | None = None
    """A vertical dimension, which makes the figure a map."""
    columns: Word | None = None
    """A dimension with one column of panels for each value."""
    rows: Word | None = None
    """A dimension with one row of panels for each value."""
    together: Annotated[list[str], BeforeValidator(values.as_list)] = []
    """Dimensions of equal length to step through together, as line styles."""
    select: Json = {}
    """The value or values to keep, by dimension."""
    log: Flag | None = None
    """A logarithmic axis or colour scale. Default: for outage."""
    optimum: Flag = False
    """On a map, also mark the design that `vlcnoma.optimize` finds."""
    caption: Text = ""
    """Shown in the report."""


def match(wanted: Any, available: Sequence[Any], units: str = "1") -> Any:
    """The available value that is meant, allowing for float rounding. Raises ValueError."""
    if isinstance(available[0], str):
        found = [item for item in available if values.word(item) == values.word(wanted)]
    else:
        number = values.number(wanted, units)
        closest = min(available, key=lambda item: abs(item - number))
        found = [closest] if math.isclose(closest, number, rel_tol=1e-6, abs_tol=1e-15) else []
    if not found:
        raise ValueError(f"{shown(wanted)} is not in the grid; valid: {listed(available)}")
    return found[0]


def listed(available: Sequence[Any], most: int = 24) -> str:
    texts = [item if isinstance(item, str) else f"{item:.10g}" for item in available]
    if len(texts) > most:
        texts = [*texts[:4], "…", texts[-2], f"{texts[-1]} ({len(texts)} values)"]
    return ", ".join(texts)


def resolve_figures(study: Study, figures: list[Figure], problems: Problems) -> list[Json]:
    resolved: list[Json] = []
    for index, figure in enumerate(figures):
        try:
            resolved.append(_resolve(study, figure))
        except ValueError as error:
            key, message = error.args
            problems.error(("figures", index, *key), message)
            continue
        taken = {other["name"].lower() for other in resolved[:-1]}
        if resolved[-1]["name"].lower() in taken:
            if figure.name:
                problems.error(("figures", index, "name"), f"{figure.name} is used twice")
            resolved[-1]["name"] += f"_{index + 1}"
    return resolved


def _resolve(study: Study, figure: Figure) -> Json:
    """Raises ValueError with the key and the cause."""
    available, sizes, found = variables(study), dimensions(study), figure.model_dump()
    key: tuple[str, ...] = ("variable",)
    try:
        names = found["variable"] = [values.choice(name, available) for name in figure.variable]
        if len({available[name].units for name in names}) != 1:
            raise ValueError("needs one variable, or several with the same units")
        found["name"] = figure.name or names[0]
        dims = [dim for dim in sizes if any(dim in available[name].dims for name in names)]
        for axis in _AXES:
            key = (axis,)
            if found[axis]:
                found[axis] = values.choice(found[axis], dims)
                if [found[other] for other in _AXES].count(found[axis]) > 1:
                    raise ValueError(f"{found[axis]} is already on another axis")
                if found[axis] == "solver":
                    raise ValueError("solvers share a panel; use select to keep one")
                shared = all(found[axis] in available[name].dims for name in names)
                if axis in ("x", "y") and not shared:
                    raise ValueError(f"not every variable has the dimension {found[axis]}")
        key = ("y",)
        if figure.y and not (figure.x and len(names) == 1):
            raise ValueError("a map needs x too, and one variable")
        if figure.y and any(isinstance(sizes[found[axis]][0], str) for axis in "xy"):
            raise ValueError("a map needs two numeric dimensions")
        key = ("optimum",)
        searchable = figure.y and not study.optimize
        if figure.optimum and not (searchable and names[0] in GOALS):
            raise ValueError("needs a map of throughput or another goal, without optimize")
        found["select"] = {}
        for name, wanted in figure.select.items():
            key = ("select", name)
            dim = values.choice(name, dims)
            kept = [match(item, sizes[dim]) for item in values.as_list(wanted)]
            if not kept:
                raise ValueError("is an empty list")
            found["select"][dim] = list(dict.fromkeys(kept))
        key = ("together",)
        free = [dim for dim in dims if dim not in ("solver", "scheme", *map(found.get, _AXES))]
        found["together"] = list(dict.fromkeys(values.choice(dim, free) for dim in figure.together))
        lengths = {len(found["select"].get(dim, sizes[dim])) for dim in found["together"]}
        if len(lengths) > 1 or (lengths and figure.y):
            raise ValueError("needs dimensions of equal length, in a figure of lines")
    except ValueError as error:
        raise ValueError(key, str(error)) from None
    return found
