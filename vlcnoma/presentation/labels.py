"""Words and colours for dimensions and their values, the same in figures and in the explorer.

A figure's key `labels` reaches these functions as the attributes `label` and `value_labels`.
"""

import re
from typing import Any

import xarray as xr

from vlcnoma.model.parameters import parameters
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.presentation.reading import Choice, at_choice, serves_everyone, study_if_any
from vlcnoma.presentation.units import convert, shown_unit
from vlcnoma.study.figures import Label

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
PALETTE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#332288", "#777777"
COLOURS = dict(zip(SCHEMES, PALETTE, strict=False))
NEUTRAL = "#222222"
_UNITS = {"1": "", "degree": "°", "deg": "°", "degrees": "°"}
_SELF_EXPLAINING = "scheme", "access", "solver", "case", "dataset"
_RULES = {kind: {name: rule.label for name, rule in own.items()} for kind, own in BUILT_IN.items()}
# The field's words for a choice. Each says enough to stand alone in a legend.
_WORDS: dict[str, dict[str, str]] = {
    "scheme": {name: each.label for name, each in SCHEMES.items()} | {"placed": "Fixed positions"},
    "access": {"noma": "NOMA", "oma": "OMA"},
    "user": {"mean": "Mean over users", "worst": "Worst user"},
    **_RULES,
    "power_rule": _RULES["power_rule"] | {"fixed": "Fixed allocation"},
    "time_rule": _RULES["time_rule"] | {"fixed": "Fixed time shares"},
    "posture": {
        "custom": "Random vertical angle",
        "flat": "Facing up",
        "sitting": "Sitting",
        "walking": "Walking",
    },
    "led_mode": {"joint": "Joint transmission", "cells": "One cell per LED"},
    "led_model": {"linear": "Linear LED", "clipped": "Clipping LED"},
    "combining": {
        "best": "Selection combining",
        "equal_gain": "Equal-gain combining",
        "max_ratio": "Maximal-ratio combining",
    },
    "rate_formula": {
        "imdd": "IM/DD capacity bound",
        "half_shannon": "Half the Shannon rate",
        "shannon": "Shannon rate",
    },
    "noise_model": {
        "density": "Constant noise density",
        "receiver": "Shot and thermal noise",
        "shot": "Shot and amplifier noise",
    },
}
_OF_ROLE = re.compile(
    r"(Best )?(rank|bits|target rate|power share|time share|distance|x|y) of (\w+)", re.IGNORECASE
)


def unit_text(unit: str) -> str:
    """A unit as it is printed: cm² for cm2, and nothing for a pure number."""
    printed = re.sub(r"(?<=[mA])\^?2", "²", _UNITS.get(unit, unit))
    return re.sub(r"^u(?=[AWms]\b)", "µ", printed)


def shown_units(array: xr.DataArray) -> str:
    return unit_text(array.attrs["units"])


def long_name(array: xr.DataArray) -> str:
    """What a variable or a coordinate is called: "Strong user's power share", for example."""
    if "label" in array.attrs:
        return array.attrs["label"]
    name = array.attrs["long_name"]
    if found := _OF_ROLE.fullmatch(name):
        best, quantity, role = found[1], found[2].lower(), found[3]
        if quantity in "xy" and role == "user" and not best:
            return quantity
        user = role if "user" in role.lower() else f"{role} user"
        return f"Best {quantity} of the {user}" if best else f"{_capital(user)}'s {quantity}"
    return {"Role": "User", "Users": "Number of users"}.get(name, name).replace(
        " law", " distribution"
    )


def axis_label(array: xr.DataArray, name: str = "") -> str:
    """With the unit of the array's values. `units.in_shown_unit` gives them in the typed one."""
    units = shown_units(array)
    return f"{name or long_name(array)}{f' ({units})' * bool(units)}"


def _words(coordinate: xr.DataArray) -> dict[Label, str]:
    return _WORDS.get(str(coordinate.name), {}) | coordinate.attrs.get("value_labels", {})


def value_text(coordinate: xr.DataArray, value: Label) -> str:
    """A value where its dimension is named already, as on an axis. It has the typed unit."""
    if value in (words := _words(coordinate)):
        return words[value]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float | int):
        return str(value)
    unit = shown_unit(coordinate)
    shown, units = convert(value, coordinate, unit).item(), unit_text(unit)
    # Values that were spaced by ratio have more digits than a reader wants.
    every: Any = convert(coordinate, coordinate, unit).ravel() if coordinate.size <= 100 else []
    long = float(f"{shown:.5g}") != float(f"{shown:.9g}") and abs(shown) < 999
    distinct = len({f"{each:.3g}" for each in every}) == coordinate.size
    text = f"{shown:.3g}" if long and distinct else f"{shown:g}"
    return f"{text}{units if units in ('', '°', '%') else ' ' + units}"


def value_label(coordinate: xr.DataArray, value: Label) -> str:
    """A value on its own, as in a legend."""
    text, dim = value_text(coordinate, value), coordinate.name
    if dim in _SELF_EXPLAINING or value in _words(coordinate):
        return text
    if dim in _RULES:  # The name of a user's own function.
        return text
    if dim == "user" and not isinstance(value, str):
        return f"User {text}"
    if dim == "user":
        return _capital(text if "user" in text.lower() else f"{text} user")
    short = {"deviation_deg": "Δφ", "users": "K ="}.get(str(dim), long_name(coordinate))
    if short == dim and not isinstance(value, str | bool):  # A parameter of a user's function.
        short += " ="
    return f"{coordinate.attrs.get('label', short)}{':' * isinstance(value, str | bool)} {text}"


def sets_time_shares(name: object) -> bool:
    return name == "time_rule" or str(name).endswith("_time_share")


def oma_time_shares(dataset: xr.Dataset, chosen: Choice | None = None) -> str:
    """Which time shares OMA has at `chosen`: "equal time", for example.

    It is empty where they vary along a dimension that is not chosen, whose values then say it.
    A dataset that holds only the baseline of an optimisation has the shares from before it.
    """
    if "oma_time_shares" in dataset.coords:  # Of several datasets, each has its own.
        own = at_choice(dataset["oma_time_shares"], chosen or {})
        return str(own.values.flat[0]) if len(set(own.values.flat)) == 1 else ""
    study, found = study_if_any(dataset), dict[str, Label]()
    over = study.over if study else {}
    for name, coordinate in dataset.coords.items():
        if sets_time_shares(name):
            at = at_choice(coordinate, chosen or {})
            values = set(at.to_series().dropna()) if at.dims else {at.item()}
            if len(values) > 1:
                return ""
            found |= {str(name): value for value in values if value == value}  # Not NaN.
    if (rule := found.pop("time_rule", "fixed")) != "fixed":
        return in_sentence(_RULES["time_rule"].get(rule, f"time shares by {rule}"))
    stated = dataset["access"].attrs.get("time_shares") if "access" in dataset.coords else None
    optimised = [name for name in over if name.endswith("_time_share")]
    if stated == "best" or optimised:
        if {str(name).startswith("baseline_") for name in dataset} != {True}:
            return "best time shares"
        if not study:
            return "time shares before optimising"
        found |= {name: at for name in optimised if (at := study.parameters.get(name)) is not None}
    shares = [f"{name.removesuffix('_time_share')} user {at:.3g}" for name, at in found.items()]
    return f"time share of the {', '.join(shares)}" if shares else "equal time"


def has_one_cell(dataset: xr.Dataset, chosen: Choice) -> bool:
    """Whether the results at `chosen` are of one cell. Only `served: all` adds the cells up."""
    mode = dataset.coords.get("led_mode")
    if mode is None or serves_everyone(dataset):
        return False
    return bool((at_choice(mode, chosen) == "cells").all())


def choice_labels(dataset: xr.Dataset, chosen: Choice, beside: Choice | None = None) -> list[str]:
    """The label of each chosen value. `beside` is what else is chosen, and named elsewhere."""
    labels, point = [], {**(beside or {}), **chosen}
    for dim, value in chosen.items():
        label, detail = value_label(dataset[dim], value), ""
        if (dim, value) == ("access", "oma"):
            named = any(map(sets_time_shares, chosen))
            detail = "" if named else oma_time_shares(dataset, point)
        elif dim == "led_mode" and not serves_everyone(dataset):
            detail = "results of one cell" if value == "cells" else "whole room"
        renamed = value in dataset[dim].attrs.get("value_labels", {})
        labels.append(f"{label} ({detail})" if detail and not renamed else label)
    return labels


def selection_label(dataset: xr.Dataset, chosen: Choice) -> str:
    return ", ".join(choice_labels(dataset, chosen))


def label_places(dim: str, labels: list[Label]) -> list[int]:
    """Each label's place in the palette. A scheme or a choice keeps its own in every figure."""
    declared = parameters().get(dim)
    known = list(SCHEMES) if dim == "scheme" else list(declared.choices) if declared else []
    order = known if set(labels) <= set(known[: len(PALETTE)]) else labels
    return [order.index(label) for label in labels]


def label_colours(dim: str, labels: list[Label]) -> list[str]:
    return [PALETTE[place % len(PALETTE)] for place in label_places(dim, labels)]


def in_sentence(name: str) -> str:
    """A name as it stands inside a sentence: "Transmit SNR" loses its capital, "FOV" does not."""
    proper = name.startswith(("Lambertian", "Jain"))
    return name[0].lower() + name[1:] if name[1:2].islower() and not proper else name


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
