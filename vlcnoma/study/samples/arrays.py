"""Read samples that Python gives: an array, a pandas Series or DataFrame, or a list of numbers.

Functions raise ValueError with the cause; the caller adds the place.
"""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.errors import nearest
from vlcnoma.model.parameter import Parameter
from vlcnoma.study.decimals import as_typed
from vlcnoma.study.problems import shown
from vlcnoma.study.samples.columns import unit_in_name
from vlcnoma.study.samples.reading import (
    Reading,
    Samples,
    first_outside,
    from_gravity,
    out_of_range,
    signed_tilt,
    skipped,
)
from vlcnoma.study.scalars import word
from vlcnoma.study.values import is_list

MAX_SAMPLES = 5 * 10**7  # As many as the largest file can hold.


def holds_samples(given: Any) -> bool:
    """Whether this is the samples of one distribution, and not a list of sources."""
    if not is_list(given):
        return False
    if hasattr(given, "columns") or getattr(getattr(given, "dtype", 0), "kind", "O") in "iufbcmM":
        return True
    # An iterator must not be used up here.
    return hasattr(given, "__len__") and any(isinstance(item, numbers.Real) for item in given)


def array_name(given: Any) -> str:
    name = None if hasattr(given, "columns") else getattr(given, "name", None)
    return name if isinstance(name, str) else ""


def read_array(given: Any, reading: Reading, parameter: Parameter) -> Samples:
    """NaN and its like are skipped and counted. The user's array is never changed."""
    columns = [_column(given, name) for name in reading.gravity or [reading.column]]
    if reading.gravity:
        values = signed_tilt(*(each for _, each in columns))
    else:
        named = unit_in_name(columns[0][0], parameter.units)
        typed = columns[0][1]
        values = reading.shifted(typed * reading.size(named, parameter.units))
        if (place := first_outside(values, parameter)) is not None:
            fault = out_of_range(shown(typed[place].item()), values[place], reading, parameter)
            raise ValueError(f"at index {place}: {fault}")
    missing = np.isnan(values)
    if len(values) - missing.sum() < 2:
        raise ValueError("needs at least two samples")
    if reading.gravity:
        found = from_gravity(values[~missing], reading, parameter)
    else:
        found = Samples(values[~missing], bool(named))
    found.notes += skipped(int(missing.sum()), len(values), f"index {missing.argmax()}")
    return found


def _column(given: Any, column: str | None) -> tuple[str, NDArray]:
    """One column's name and its numbers. `column` is a name, or a number from 1."""
    frame = hasattr(given, "columns")
    table = given if frame else _floats(given)
    if table.ndim not in (1, 2):
        raise ValueError(f"has the shape {table.shape}; samples lie along one axis")
    if not frame and (table.ndim == 1 or (len(table) == 1 and column is None)):
        table = table.reshape(-1, 1)
    width = table.shape[1]
    names = [str(name) for name in given.columns] if frame else [array_name(given)] * width
    if column is None and width != 1:
        raise ValueError(
            f"has {width} columns. Choose one with {{'values': …, 'column': …}}, or three with "
            "'gravity'; to sweep several distributions, give a list of arrays"
        )
    wanted = column or "1"
    if not wanted.isdecimal() and word(wanted) in map(word, names):
        place = list(map(word, names)).index(word(wanted))
    elif wanted.isdecimal() and 1 <= int(wanted) <= width:
        place = int(wanted) - 1
    else:
        by_name = frame and not wanted.isdecimal()
        hint = nearest(wanted, names) if by_name else f"give a number from 1 to {width}"
        raise ValueError(f"has no column {shown(wanted)}; {hint}")
    return names[place], _floats(given.iloc[:, place]) if frame else table[:, place]


def _floats(given: Any) -> NDArray:
    if hasattr(given, "isna") and not isinstance(given.dtype, np.dtype | None):
        given = given.astype(object)  # pandas' own types, whose pd.NA is no float.
    if hasattr(given, "isna") and given.dtype == object:
        given = given.where(given.notna(), np.nan)
    if hasattr(given, "__len__") and len(given) > MAX_SAMPLES:
        raise ValueError(f"has more than {MAX_SAMPLES:,} samples")
    try:
        array = np.asarray(given if hasattr(given, "__len__") else list(given))
        if array.dtype.kind not in "iufO":
            raise TypeError
        values = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("must hold real numbers only, in rows of one length") from None
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        values[np.isfinite(values)] = as_typed(array[np.isfinite(values)])
    values[np.ma.getmaskarray(given) if np.ma.isMaskedArray(given) else False] = np.nan
    return values
