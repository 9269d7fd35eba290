"""What one axes holds of earlier calls of `plot`, so that the next call adds to it."""

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from vlcnoma.errors import StudyWarning
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.labels import axis_label, long_name, value_label
from vlcnoma.presentation.reading import Choice
from vlcnoma.presentation.units import in_shown_unit, shown_unit


class Named(NamedTuple):
    """A curve, with all that could name it. The words are ready for Matplotlib."""

    line: Line2D
    label: str  # The user's.
    stated: dict[str, str]  # The words for its variable and for each dimension's value.
    varying: set[str]  # The keys of `stated` that tell it from the others of its call.

    @classmethod
    def of_curve(cls, layout: Layout, variable: str, chosen: Choice, line: Line2D) -> "Named":
        point = {**chosen, **layout.panels[0], **layout.fixed}
        point = {dim: at for dim, at in point.items() if dim != layout.x}
        words = {"": long_name(layout.data[variable])}
        words |= dict(zip(point, layout.labels(point, variable=variable), strict=True))
        varying = {*chosen, *[""] * (len(layout.spec.variable) > 1)}
        text = layout.look.text
        return cls(line, text(layout.spec.label), {k: text(v) for k, v in words.items()}, varying)


@dataclass
class Overlay:
    curves: list[Named] = field(default_factory=list)
    sources: list[Layout] = field(default_factory=list)  # Of each curve.
    dashes: int = 0  # How many have been used.
    ticks: list[str] = field(default_factory=list)  # The names on the horizontal axis.
    notes: list[str] = field(default_factory=list)
    symbols: dict[str, Artist] = field(default_factory=dict)  # The legend's other entries.
    given: dict[str, Any] = field(default_factory=dict)  # The axes' labels and limits.
    title: str = ""
    heading: str = ""  # The title as it was drawn, with the notes.
    passing: list[Artist] = field(default_factory=list)  # What the next call draws anew.

    @classmethod
    def in_axes(cls, ax: Axes) -> "Overlay":
        """It is kept on the axes, and starts anew once they have been cleared."""
        found = getattr(ax, "_vlcnoma_overlay", None) or cls()
        for artist in set(found.passing) & set(ax.texts):
            artist.remove()
        found.passing.clear()
        if not any(curve.line in ax.lines for curve in found.curves):
            found = cls(heading=found.heading)
        if ax.get_title() not in ("", found.heading):  # The user has given one.
            found.title = ax.get_title()
        vars(ax)["_vlcnoma_overlay"] = found
        return found

    @property
    def variables(self) -> list[xr.DataArray]:
        calls = {id(layout): layout for layout in self.sources}.values()
        return [layout.data[name] for layout in calls for name in layout.spec.variable]

    def add(self, curves: list[Named], dashes: int, layout: Layout) -> None:
        self.curves += curves
        self.sources += [layout] * len(curves)
        self.dashes = dashes

    def align(self, layout: Layout) -> None:
        """Give the new curves the unit of the horizontal axis, or warn that it does not fit."""
        if not self.sources:
            return
        old, new = (each.data[each.spec.against or each.x] for each in (self.sources[0], layout))
        if old.name == new.name and not layout.spec.against:
            new.attrs["typed_units"] = shown_unit(old)
        elif shown_unit(old) != shown_unit(new):
            before, now = (axis_label(in_shown_unit(array)) for array in (old, new))
            message = f"ax: has curves against {before}, and gets others against {now}"
            warnings.warn(message, StudyWarning, stacklevel=4)

    def shared(self) -> list[str]:
        """What holds for every curve."""
        first, *others = self.curves
        same = (
            k for k, word in first.stated.items() if all(c.stated.get(k) == word for c in others)
        )
        return [first.stated[key] for key in same if key]

    def name_curves(self) -> None:
        """By the user's label and what varies within its call, or else by all that differs."""
        keys = dict.fromkeys(key for curve in self.curves for key in curve.stated)
        differing = [k for k in keys if len({curve.stated.get(k) for curve in self.curves}) > 1]
        names = []
        for curve in self.curves:
            told = [key for key in differing if not curve.label or key in curve.varying]
            names.append((curve.label, *(curve.stated.get(key, "") for key in told)))
        # Curves of two datasets may differ only in a parameter that neither sweeps.
        scalars = (n for at in self.sources for n, c in at.data.coords.items() if not c.dims)
        for name in dict.fromkeys(scalars):
            if len(set(names)) == len(names):
                break
            longer = [
                (*old, _fixed(at, str(name))) for old, at in zip(names, self.sources, strict=True)
            ]
            names = longer if len(set(longer)) > len(set(names)) else names
        texts = [", ".join(filter(None, name)) for name in names]
        for index, (curve, text) in enumerate(zip(self.curves, texts, strict=True)):
            number = f" ({texts[: index + 1].count(text)})" * (texts.count(text) > 1)
            curve.line.set_label(f"{text or curve.stated['']}{number}")


def _fixed(layout: Layout, name: str) -> str:
    coordinate = layout.data.coords.get(name)
    if coordinate is None or coordinate.dims:
        return ""
    return layout.look.text(value_label(coordinate, coordinate.item()))
