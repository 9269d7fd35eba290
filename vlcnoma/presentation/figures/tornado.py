"""A tornado chart: how far a result moves when one parameter at a time leaves its base value."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.curves import FEW_SCHEDULED, NONE_SCHEDULED
from vlcnoma.presentation.figures.style import Key
from vlcnoma.presentation.figures.table import add_columns
from vlcnoma.presentation.labels import axis_label, long_name, value_text
from vlcnoma.study.figures import Label

_HATCHES = {"Lower value": "", "Higher value": "//////", "Other choice": "......"}


def changed_parameters(layout: Layout) -> dict[str, list[str]]:
    """The cases, such as `fov_deg=80`, by the parameter that they change."""
    found: dict[str, list[str]] = {}
    for case in reading.dimension_labels(layout.data, "case"):
        if case != "base":
            found.setdefault(case.partition("=")[0], []).append(case)
    return found


def draw_tornado(axes: list[Axes], layout: Layout) -> Key:
    """The parameter with the widest swing is on top. Each case has a bar from the base case."""
    data, look, name = layout.data, layout.look, layout.spec.variable[0]
    found, share = reading.estimates(data, name), reading.scheduled_share(data, name)
    array, source = reading.best_estimate(data, name)
    notes = [f"Bars: {source}"] * bool(source)
    changed = changed_parameters(layout)
    spans_decades = bool(0 < array.min() < array.max() / 30)
    log = layout.log and bool(layout.spec.log or spans_decades)
    floor = min(reading.LOG_FLOOR, float(array.where(array > 0).min())) if log else -np.inf

    def swing(parameter: str) -> float:
        own = array.sel(case=["base", *changed[parameter]])
        own = xr.ufuncs.log(own.clip(floor)) if log else own
        return float((own.max("case") - own.min("case")).fillna(0).max())

    order = sorted(changed, key=swing, reverse=True)
    looks: dict[str, Any] = {
        kind: {"facecolor": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
        for (kind, hatch), colour in zip(_HATCHES.items(), look.palette * 3, strict=False)
    }
    table = {"position": np.arange(data.sizes["case"]), "case": data["case"].to_numpy()}
    used = set()
    for ax, panel in zip(axes, layout.panels, strict=True):
        parts = {part: a.sel(panel) for part, a in found.present().items()}
        add_columns(table, data, name, panel, {part: a.to_numpy() for part, a in parts.items()})
        results = array.sel(panel).clip(floor).to_series()
        base = results["base"]
        for row, parameter in enumerate(order):
            thickness = 0.8 / len(changed[parameter])
            for turn, case in enumerate(changed[parameter]):
                height, result = row - 0.4 + (turn + 0.5) * thickness, results[case]
                kind, text = _direction(layout, parameter, case), _value(layout, parameter, case)[1]
                used.add(kind)
                ax.barh(height, result - base, thickness * 0.92, base, **looks[kind])
                ends = [result]
                if "low" in parts:
                    low, high = (parts[end].sel(case=case).item() for end in ("low", "high"))
                    if low > 0 or not log:
                        ends += [low, high]
                        ax.plot([low, high], [height] * 2, color=look.ink, linewidth=0.6)
                rare = (
                    share is not None
                    and reading.at_choice(share, {**panel, "case": case}) < reading.FEW_SLOTS
                )
                if not np.isfinite(result):
                    text, ends = f"{text}: {NONE_SCHEDULED.lower() if rare else 'no value'}", [base]
                elif rare:
                    text += " *"
                    notes += [f"*: {FEW_SCHEDULED.lower()}"]
                side = -1 if result < base else 1
                place = (np.nanmin(ends) if side < 0 else np.nanmax(ends), height)
                ax.annotate(
                    look.text(text), place, (3 * side, 0), textcoords="offset points", va="center"
                ).set(ha="right" if side < 0 else "left", size=look.small, in_layout=False)
        ax.axvline(base, color=look.ink, linewidth=0.8)
        for each in layout.spec.reference:
            ax.axvline(each.value, color=look.grey, linewidth=0.7, linestyle=(0, (6, 2)))
        ax.set_yticks(range(len(order)), [look.text(_row_label(layout, each)) for each in order])
        ax.set(xscale="log" if log else "linear", ylim=(len(order) - 0.5, -0.5))
        ax.set(xlabel=look.text(axis_label(array)), xmargin=0.28)
        ax.use_sticky_edges = False
        ax.grid(True, axis="x")
    if not (log or layout.spec.xlim or (array < 0).any()):
        # The margins are for the bars' labels. No tick there may show an impossible value.
        left, right = axes[0].get_xlim()
        right = min(right, 1) if reading.spans_decades(name) else right
        axes[0].set_xticks([at for at in axes[0].get_xticks() if max(left, 0) <= at <= right])
    entries: list[Artist] = [Patch(label=kind, **looks[kind]) for kind in looks if kind in used]
    entries.append(Line2D([], [], color=look.ink, linewidth=0.8, label="Base case"))
    for each in layout.spec.reference:
        label = look.text(each.label or f"{each.value:g}")
        entries.append(Line2D([], [], color=look.grey, linestyle=(0, (6, 2)), label=label))
    notes += ["No case changes the result"] * (not any(map(swing, order)))
    notes += ["Thin lines: the simulation's 95% intervals"] * (found.low is not None)
    return Key([entries], [], [*dict.fromkeys(notes), "Base values are in brackets"], table)


def _value(layout: Layout, parameter: str, case: str) -> tuple[Label, str]:
    """A parameter's value in a case, if the dataset has it, and its text."""
    coordinate, typed = layout.data.coords.get(parameter), case.partition("=")[2]
    own = layout.data["case"].attrs.get("value_labels", {}).get(case)
    if coordinate is None or coordinate.dims != ("case",):
        return None, own or typed
    value = coordinate.sel(case=case).item()
    unset = value in ("", None) or value != value  # NaN is the only value unequal to itself.
    return (None, own or typed) if unset else (value, own or value_text(coordinate, value))


def _direction(layout: Layout, parameter: str, case: str) -> str:
    base, value = (_value(layout, parameter, each)[0] for each in ("base", case))
    if not all(isinstance(each, float | int) for each in (base, value)):
        return "Other choice"
    return "Lower value" if value < base else "Higher value"


def _row_label(layout: Layout, parameter: str) -> str:
    name = long_name(layout.data[parameter]) if parameter in layout.data.coords else parameter
    base = _value(layout, parameter, "base")[1]
    label = f"{name} ({base})" if base else name
    # A journal's column would have little room left for the bars.
    return textwrap.fill(label, 22) if layout.look.journal and "$" not in label else label
