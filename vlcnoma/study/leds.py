"""Read `led_positions_m`. Functions raise ValueError with the cause; the caller adds the place."""

import itertools
import json
from collections.abc import Mapping
from typing import Any

from vlcnoma.model.parameters import MAX_LEDS
from vlcnoma.study import values
from vlcnoma.study.problems import shown

_FORM = "as in [[1.25, 2.5], [3.75, 2.5]]"


def read_layout(given: Any) -> str:
    """[[x, y], …] in metres, as the JSON text that a dataset shows. One pair may stand alone."""
    if isinstance(given, str) and given.lstrip().startswith("[") and len(given) < 10**5:
        try:
            given = json.loads(given)
        except (ValueError, RecursionError):
            raise ValueError(f"{shown(given)} is no list of pairs, {_FORM}") from None
    if hasattr(given, "columns"):
        given = given.to_numpy()
    if not values.is_list(given):
        raise ValueError(f"must be a list of [x, y] pairs, {_FORM}")
    pairs = list(itertools.islice(given, MAX_LEDS + 1))
    if not pairs:
        raise ValueError(f"needs at least one LED, {_FORM}")
    if len(pairs) > MAX_LEDS:
        raise ValueError(f"has more than the limit of {MAX_LEDS} LEDs")
    if not any(values.is_list(pair) or isinstance(pair, Mapping) for pair in pairs):
        if any(str(item).startswith("(") for item in pairs):
            raise ValueError(f"needs square brackets around each pair, {_FORM}")
        pairs = [pairs]
    return json.dumps([_position(pair, number) for number, pair in enumerate(pairs, 1)])


def _position(given: Any, number: int) -> list[float]:
    if isinstance(given, Mapping) and set(given) == {"x", "y"}:
        given = given["x"], given["y"]
    pair = list(given) if values.is_list(given) else [given]
    if any(map(values.is_list, pair)):
        raise ValueError("is one layout and cannot be swept; use one study for each layout")
    if len(pair) != 2:
        height = "; the LEDs' height above the receivers is height_m" * (len(pair) == 3)
        raise ValueError(f"LED {number} must be one pair [x, y], {_FORM}{height}")
    try:
        return [values.number(each, "m") + 0.0 for each in pair]
    except ValueError as error:
        raise ValueError(f"LED {number}: {error}") from None
