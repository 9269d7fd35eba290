"""Show values in another unit than the dataset's: the one that was typed, or one asked for."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from vlcnoma.model.results.result import RATE
from vlcnoma.study.figures import MEGABITS, NO_BANDWIDTH
from vlcnoma.study.scalars import number


def shown_unit(array: xr.DataArray) -> str:
    """The attribute `typed_units`, if values can be converted to it; else the array's own unit."""
    own = array.attrs.get("units", "1")
    typed = array.attrs.get("typed_units") or own
    try:
        convert(1.0, array, typed)
    except ValueError:
        return own
    return typed


def in_shown_unit(array: xr.DataArray) -> xr.DataArray:
    """A coordinate or a variable with its values and its `units` as a reader should see them."""
    unit = shown_unit(array)
    if unit == array.attrs.get("units", "1") or array.dtype.kind not in "iuf":
        return array
    converted = xr.DataArray(convert(array, array, unit), array.coords, array.dims, array.name)
    return converted.assign_attrs(array.attrs | {"units": unit, "typed_units": unit})


def convert(values: ArrayLike, array: xr.DataArray, unit: str) -> NDArray:
    """Values of `array`, from its own unit to `unit`. Raises ValueError if there is no way."""
    own, numbers = array.attrs.get("units", "1"), np.asarray(values, float)
    if unit == own:
        return numbers
    if (own, unit) == (RATE, MEGABITS):
        return numbers * _one_value(array, "bandwidth_mhz", NO_BANDWIDTH)
    if (own, unit) == ("W", "lm"):
        return numbers * _one_value(array, "luminous_efficacy_lm_w", "lm needs one efficacy")
    if own == "dBm":
        own, numbers = "W", 1e-3 * 10 ** (numbers / 10)
    # The reader of study files knows every unit. Three values show how it converts this one.
    at_1, at_2, at_3 = (number(f"{each} {unit}", own) for each in (1, 2, 3))
    with np.errstate(divide="ignore", invalid="ignore"):
        if math.isclose(at_3, 3 * at_1):
            return numbers / at_1
        if math.isclose(at_3, 9 * at_1):  # An amplitude, such as pA/√Hz for A²/Hz.
            return np.sqrt(numbers / at_1)
        if math.isclose(at_3 - at_2, at_2 - at_1):  # A unit with an offset, as °C has.
            steps = (numbers - at_1) / (at_2 - at_1)
        else:  # Decibels.
            steps = np.log(numbers / at_1) / math.log(at_2 / at_1)
    return (1 + steps).round(9) + 0.0  # So that 0 dBm is 0 again, and not 1e-16.


def _one_value(array: xr.DataArray, name: str, lacking: str) -> float:
    if name not in array.coords or array[name].size != 1:
        raise ValueError(lacking)
    return float(array[name].item())
