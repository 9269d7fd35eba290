"""A paper's table of parameters: the symbol, meaning, value and unit of each that a study uses."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.model.symbols import Symbol, symbols
from vlcnoma.presentation import latex
from vlcnoma.presentation.labels import long_name, unit_text, value_text
from vlcnoma.presentation.reading import dimension_labels, reads, study_if_any
from vlcnoma.presentation.units import in_shown_unit
from vlcnoma.study.study import Study

# At its default, each of these adds nothing to the model. The same goes for a default of 0.
_PLAIN_BY_DEFAULT = "channel", "led_model", "origin", "posture"
_ONE_LINE = 16  # The most letters that surely fit one line of a cell.


class Row(NamedTuple):
    symbol: Symbol
    meaning: str
    value: Any  # A number where it is one number, and else text.
    unit: str
    key: str


Show = Callable[[xr.DataArray, Any], str]  # Writes one value of a coordinate.


def _plain(coordinate: xr.DataArray, value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _typeset(coordinate: xr.DataArray, value: Any) -> str:
    if isinstance(value, str) and value.startswith("[["):  # Positions, as JSON.
        return ", ".join(f"({', '.join(map(latex.number, at))})" for at in json.loads(value))
    if isinstance(value, str | bool):
        return latex.escape(value_text(coordinate, value))
    return latex.number(value)


def parameter_rows(dataset: xr.Dataset, show: Show = _plain) -> list[Row]:
    """One row for each parameter that plays a part, in the unit in which it was typed."""
    study = study_if_any(dataset)
    if study is None:
        raise StudyError("has no `study` attribute, so its parameters are not known")
    declared, known, rows = study.table, symbols(study.roles), []
    for name in dict.fromkeys([*study.given, *study.over]):
        if name in study.over:
            own = declared.get(name)
            described = {"long_name": own.label, "units": own.units} if own else {}
            described = {"long_name": name, "units": "1"} | described
            array = xr.DataArray(study.over[name], name=name, attrs=described)
            value = "optimised, from {} to {}".format(*(show(array, at) for at in study.over[name]))
        elif name in dataset.coords and _plays_a_part(dataset, study, name):
            array = in_shown_unit(dataset[name])
            value = _value(array, study, show)
        else:
            continue
        unit = unit_text(array.attrs.get("units", "1"))
        rows.append(Row(known.get(name, Symbol("")), long_name(array), value, unit, name))
    return rows


def parameters_in_latex(dataset: xr.Dataset) -> str:
    cells = [
        [
            latex.symbol(row.symbol) if row.symbol.letter else "",
            latex.escape(row.meaning),
            row.value if isinstance(row.value, str) else latex.number(row.value),
            latex.escape("deg" if row.unit == "°" else row.unit),
        ]
        for row in parameter_rows(dataset, _typeset)
    ]
    for row in cells:  # Long cells wrap, so that the table fits a journal's column.
        row[1:3] = [r"\raggedright " * (len(cell) > _ONE_LINE) + cell for cell in row[1:3]]
    columns = r"@{}lp{0.34\linewidth}p{0.25\linewidth}l@{}"
    return latex.tabular(columns, ["Symbol", "Meaning", "Value", "Unit"], cells)


def _plays_a_part(dataset: xr.Dataset, study: Study, name: str) -> bool:
    """Not one that no scheme reads, nor an effect that is left switched off."""
    schemes = dimension_labels(dataset, "scheme") if "scheme" in dataset.coords else study.schemes
    declared, values = study.table.get(name), set(dataset[name].values.ravel().tolist())
    values = {value for value in values if value == value and value != ""}  # Where it is set.
    if declared and (declared.default == 0 or name in _PLAIN_BY_DEFAULT):
        return name == "distance_min_m" or bool(values - {declared.default})
    return bool(values) and any(reads(scheme, name, study) for scheme in schemes)


def _value(array: xr.DataArray, study: Study, show: Show) -> Any:
    """A value, a list or a range; or "2 (office); 4 (hall)" where it differs by case or scheme."""
    if named := [dim for dim in array.dims if dim in ("case", "scheme")]:
        places: dict[str, list[str]] = {}
        name, every = str(array.name), _parts(array, named)
        parts = [(at, part) for at, part in every if reads(at.get("scheme", ""), name, study)]
        for at, part in parts:
            if _is_set(part):
                place = ", ".join(show(array[dim], label) for dim, label in at.items())
                places.setdefault(_listed(part, show), []).append(place)
        is_shared = [len(where) for where in places.values()] == [len(parts)]
        if is_shared or (study.one_at_a_time and named == ["case"] and _is_set(every[0][1])):
            first, *others = places
            return f"{first} (also {', '.join(others)})" if others else first
        return "; ".join(f"{value} ({', '.join(where)})" for value, where in places.items())
    is_number = array.size == 1 and array.dtype.kind in "iuf"
    return array.item() if is_number else _listed(array, show)


def _is_set(part: xr.DataArray) -> bool:
    return bool(part.notnull().all() and (part != "").all())


def _parts(array: xr.DataArray, dims: list[Any]) -> list[tuple[dict[str, Any], xr.DataArray]]:
    parts = (
        array.isel(dict(zip(dims, at, strict=True)))
        for at in np.ndindex(*(array.sizes[dim] for dim in dims))
    )
    return [({dim: part[dim].item() for dim in dims}, part) for part in parts]


def _listed(array: xr.DataArray, show: Show) -> str:
    values = list(dict.fromkeys(array.values.ravel().tolist()))
    if len(values) > 4 and array.dtype.kind in "iuf":
        steps = np.diff(values := sorted(values))
        span = f"{show(array, values[0])} to {show(array, values[-1])}"
        if array.dtype.kind in "iu" and (steps == 1).all():
            return span
        if np.allclose(steps, steps[0], rtol=1e-6, atol=0):
            return f"{span} in steps of {show(array, float(f'{steps[0]:.8g}'))}"
        if len(values) > 12:
            return f"{span} ({len(values)} values)"
    return ", ".join(show(array, value) for value in values)
