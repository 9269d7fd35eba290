"""Which panels a figure shows, as far as the study alone can tell."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vlcnoma.model.parameters import parameters
from vlcnoma.study.layout import dimensions
from vlcnoma.study.stored import StoredFigure
from vlcnoma.study.study import Study

FEW = 4  # Values of a dimension that panels or line styles show unasked.
MOST_PANELS = 8  # Along one side.


def as_number(item: Any) -> float:
    """A value as a number, or NaN. Beside the word `all`, a dataset stores `bounces` as text."""
    try:
        return float(item)
    except (TypeError, ValueError):
        return math.nan


def in_order(dim: str, labels: Sequence[Any]) -> list[Any]:
    """A sweep's values in an order that does not depend on how they were typed.

    Numbers rise, and choices follow their declaration. Schemes and roles stay as they are.
    """
    parameter = parameters().get(dim)
    if not any(isinstance(item, str) for item in labels):
        return sorted(labels)
    if parameter is None:
        return list(labels)
    if parameter.choices and set(labels) <= set(parameter.choices):
        return sorted(labels, key=parameter.choices.index)
    words = [at for at in labels if math.isnan(as_number(at))]
    return sorted((at for at in labels if at not in words), key=as_number) + sorted(words)


def evenly(size: int, most: int) -> list[int]:
    """At most `most` evenly spread positions among `size`, with both ends."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()


def marked_values(study: Study, figure: StoredFigure) -> dict[str, list[Any]]:
    """For each dimension but a map's own two, the values that its panels can take."""
    labels, sides, found = dimensions(study), (figure["rows"], figure["columns"]), {}
    for dim in ("scheme", "access", *study.swept):
        values = figure["select"].get(dim, labels[dim])
        if dim == "access" and dim not in sides and len(values) > 1:
            values = ["noma"]
        elif dim != "scheme" and dim not in figure["select"]:
            values, most = in_order(dim, values), MOST_PANELS if dim in sides else FEW
            values = [values[i] for i in evenly(len(values), most)]
        if dim not in (figure["x"], figure["y"]):
            found[dim] = values
    return found
