"""Colours, line styles and labels, the same in every figure."""

from typing import Any

import xarray as xr

from vlcnoma.model.schemes import SCHEMES

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
_PALETTE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#332288"
COLOURS = dict(zip(SCHEMES, _PALETTE, strict=True))
NEUTRAL = "#222222"
DASHES: list[Any] = ["-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (9, 2))]
DASHES.append((0, (4, 1, 1, 1, 1, 1)))
MARKERS = "os^Dp<"
RC: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.4,
    "lines.markeredgewidth": 0.7,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "savefig.dpi": 200,
}
_UNITS = {"1": "", "degree": "°", "cm2": "cm²"}


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def axis_label(array: xr.DataArray, name: str = "") -> str:
    units = _UNITS.get(array.attrs["units"], array.attrs["units"])
    return literal(f"{name or array.attrs['long_name']}{f' ({units})' * bool(units)}")


def value_label(coordinate: xr.DataArray, value: Any) -> str:
    if coordinate.name == "scheme":
        return SCHEMES[value].label
    if coordinate.name in ("access", "user", "solver"):
        return {"access": value.upper(), "user": f"{value} user"}.get(str(coordinate.name), value)
    name = "Δφ" if coordinate.name == "deviation_deg" else coordinate.attrs["long_name"]
    if isinstance(value, str):
        return f"{name}: {value}"
    units = _UNITS.get(coordinate.attrs["units"], coordinate.attrs["units"])
    return f"{name} {value:g}{units if units in ('', '°') else ' ' + units}"


def selection_label(dataset: xr.Dataset, chosen: dict[str, Any]) -> str:
    return ", ".join(value_label(dataset[dim], value) for dim, value in chosen.items())
