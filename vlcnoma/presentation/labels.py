"""Words and colours for dimensions and their values, the same in figures and in the explorer."""

import xarray as xr

from vlcnoma.model.parameters import parameters
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.presentation.reading import Choice
from vlcnoma.study.figures import Label

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
PALETTE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#332288", "#777777"
COLOURS = dict(zip(SCHEMES, PALETTE, strict=False))
NEUTRAL = "#222222"
_UNITS = {"1": "", "degree": "°", "cm2": "cm²", "A2/Hz": "A²/Hz", "uA": "µA"}


def shown_units(array: xr.DataArray) -> str:
    return _UNITS.get(array.attrs["units"], array.attrs["units"])


def axis_label(array: xr.DataArray, name: str = "") -> str:
    units = shown_units(array)
    return f"{name or array.attrs['long_name']}{f' ({units})' * bool(units)}"


def value_text(coordinate: xr.DataArray, value: Label) -> str:
    """A value where its dimension is named already, as on an axis."""
    if coordinate.name == "scheme" and value in SCHEMES:
        return SCHEMES[value].label
    if coordinate.name == "access":
        return str(value).upper()
    if not isinstance(value, float | int):
        return str(value)
    units = shown_units(coordinate)
    return f"{value:g}{units if units in ('', '°') else ' ' + units}"


def value_label(coordinate: xr.DataArray, value: Label) -> str:
    """A value on its own, as in a legend."""
    text = value_text(coordinate, value)
    if coordinate.name in ("scheme", "access", "solver"):
        return text
    if coordinate.name == "user":
        return text if "user" in text.lower() else f"{text} user"
    name = "Δφ" if coordinate.name == "deviation_deg" else coordinate.attrs["long_name"]
    return f"{name}{':' * isinstance(value, str)} {text}"


def selection_label(dataset: xr.Dataset, chosen: Choice) -> str:
    return ", ".join(value_label(dataset[dim], value) for dim, value in chosen.items())


def label_colours(dim: str, labels: list[Label]) -> list[str]:
    """A scheme or a choice keeps its colour from figure to figure."""
    declared = parameters().get(dim)
    known = list(SCHEMES) if dim == "scheme" else list(declared.choices) if declared else []
    order = known if set(labels) <= set(known) else labels
    return [PALETTE[order.index(label) % len(PALETTE)] for label in labels]
