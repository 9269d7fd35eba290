"""A study's question and its answer, with the numbers of its dataset filled in."""

import math
from contextlib import suppress

import xarray as xr

from vlcnoma.presentation import labels, reading, units
from vlcnoma.presentation.figures.request import by_importance
from vlcnoma.study.answer import Placeholder, parse_answer
from vlcnoma.study.figures import Label
from vlcnoma.study.study import Study

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_COMPARED = 8
_MOST_SEARCHED = 10**7  # Values among which the lowest and the highest are looked for.


def question_and_answer(dataset: xr.Dataset, study: Study) -> tuple[str, str]:
    """The study's own. Where it has none, they are about the result of its first figure."""
    first = [figure["variable"][0] for figure in study.figures or ()]
    name = [*first, *by_importance(dataset)][0]
    question = study.question or _usual_question(dataset, name)
    with suppress(ValueError, KeyError):  # The dataset was cut down after its study was checked.
        if pieces := [_text(dataset, piece) for piece in parse_answer(study) if piece]:
            return question, "".join(pieces)
    return question, _usual_answer(dataset, name)


def _values(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """Analytic values, and simulated ones where there are none."""
    found = reading.estimates(dataset, name)
    parts = [part for part in (found.value, found.analytic, found.simulation) if part is not None]
    return parts[0].compute() if len(parts) == 1 else parts[0].fillna(parts[1])


def _number(value: float) -> str:
    """With three digits, but for a whole number, such as a rank."""
    if not math.isfinite(value):
        return "(no value)" if math.isnan(value) else "∞" if value > 0 else "−∞"
    whole = value == round(value) or abs(value) >= 99.95
    digits, _, exponent = (f"{value + 0.0:,.0f}" if whole else f"{value:#.3g}").partition("e")
    power = f" × 10{str(int(exponent)).translate(_RAISED)}" if exponent else ""
    return digits.replace("-", "−") + power


def _text(dataset: xr.Dataset, piece: str | Placeholder) -> str:
    if isinstance(piece, str):
        return piece
    chosen = reading.with_companions(dataset, [piece.variable]).sel(piece.select)
    values, along = _values(chosen, piece.variable), None
    for dim, reduction in piece.reduce.items():
        if reduction.startswith("arg"):
            along = dim
        else:
            values = getattr(values, reduction)(dim)
    if along and values.notnull().any():
        at = getattr(values, piece.reduce[along])(along)
        coordinate = units.in_shown_unit(dataset[along])
        label = coordinate[at].item()
        return labels.value_text(coordinate, label) if isinstance(label, str) else f"{label:.4g}"
    value = math.nan if along else float(values)
    return f"{_number(100 * value)}%" if piece.percent and math.isfinite(value) else _number(value)


def _in_a_sentence(array: xr.DataArray) -> str:
    return labels.in_sentence(labels.long_name(array))


def _usual_question(dataset: xr.Dataset, name: str) -> str:
    array = dataset[name]
    dims = [dim for dim in array.dims if array.sizes[dim] > 1 and dim not in ("solver", "user")]
    names = [_in_a_sentence(dataset[dim]) for dim in dims]
    if not names:
        return f"What is the {_in_a_sentence(array)}?"
    listing = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"How does the {_in_a_sentence(array)} depend on {listing}?"


def _usual_answer(dataset: xr.Dataset, name: str) -> str:
    """The values of the cases, or schemes, in the middle of the sweeps; then the whole range."""
    data = reading.with_companions(dataset, [name])
    array, unit = data[name], labels.shown_units(data[name])
    dims = [str(dim) for dim in array.dims if dim != "solver" and array.sizes[dim] > 1]
    words = [d for d in dims if not reading.is_numeric(data, d) and data.sizes[d] <= _MOST_COMPARED]
    compared = min(words, key=lambda dim: (dim != "case", dim in ("access", "user")), default=None)

    def stated(value: xr.DataArray) -> str:
        return f"{_number(value.item())} {unit}".strip() if value.notnull() else "undefined"

    middle = {dim: _middle(data, dim) for dim in dims if dim != compared}
    there = _values(data.sel(middle), name)
    choices = (
        [{compared: at} for at in reading.dimension_labels(data, compared)] if compared else []
    )
    each = [
        f"{stated(there.sel(at))} for {labels.choice_labels(data, at, middle)[0]}" for at in choices
    ]
    start = f"At one point ({labels.selection_label(data, middle)}), the" if middle else "The"
    answer = f"{start} {_in_a_sentence(array)} is {'; '.join(each) or stated(there)}."
    if not middle or array.size > _MOST_SEARCHED:
        return answer
    values = _values(data, name)
    if not values.min() < values.max():
        return answer
    ends = [values.isel(values.argmin(...)), values.isel(values.argmax(...))]
    low, high = (
        f"{stated(end)} ({labels.selection_label(data, {dim: end[dim].item() for dim in dims})})"
        for end in ends
    )
    return f"{answer} Over the whole study, it ranges from {low} to {high}."


def _middle(data: xr.Dataset, dim: str) -> Label:
    """The middle of a sweep, or else the first name or user."""
    found = reading.dimension_labels(data, dim)
    swept = reading.is_numeric(data, dim) and dim != "user"
    return sorted(found)[(len(found) - 1) // 2] if swept else found[0]
