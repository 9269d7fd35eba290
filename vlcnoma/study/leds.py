"""Read `led_positions_m` and `user_positions_m`.

Functions raise ValueError with the cause; the caller adds the place.
"""

import itertools
import json
import re
from collections.abc import Mapping
from typing import Any

from vlcnoma.model.parameter import Parameter
from vlcnoma.study import values
from vlcnoma.study.problems import shown
from vlcnoma.study.units import UNITS

_FORM = "as in [[1.25, 2.5], [3.75, 2.5]]"
# The name of a column or key that holds one coordinate, such as x, led_x_m or `X (cm)`.
_AXIS = re.compile(r"(?:[a-z]+_)*([xyz])(?:_pos\w*?|_coord\w*?)?(?:_?[(\[]?([cm]?m)[)\]]?)?")
_PRINTED = re.compile(r"\(([^()]+)\)\s*m?")  # As in (±1.25, ±1.25) m.


def read_layout(given: Any, parameter: Parameter) -> str:
    """[[x, y], …] in metres, as the JSON text that a dataset shows. One pair may stand alone."""
    noun, most = "LED" if parameter.name.startswith("led") else "user", int(parameter.bounds[1])
    if isinstance(given, str) and given.lstrip().startswith("[") and len(given) < 10**5:
        try:
            given = json.loads(given)
        except (ValueError, RecursionError):
            raise ValueError(f"{shown(given)} is no list of pairs, {_FORM}") from None
    if isinstance(given, str) and (printed := _PRINTED.fullmatch(given.strip())):
        given = printed[1].split(",")
    given = _rows(given)
    if not values.is_list(given):
        raise ValueError(f"must be a list of [x, y] pairs, {_FORM}")
    pairs = list(itertools.islice(given, most + 1))
    if not pairs:
        raise ValueError(f"needs at least one {noun}, {_FORM}")
    if not any(values.is_list(pair) or isinstance(pair, Mapping) for pair in pairs):
        if any(str(item).startswith("(") for item in pairs):
            raise ValueError(f"needs square brackets around each pair, {_FORM}")
        pairs = [pairs]
    positions = [
        position
        for number, pair in enumerate(pairs, 1)
        for position in _positions(pair, noun, number)
    ]
    if len(positions) > most:
        raise ValueError(f"has more than the limit of {most} {noun}s")
    if len({tuple(position[2:]) for position in positions}) > 1:
        raise ValueError("all LEDs hang at one height, so give each the same z, or none a z")
    return json.dumps(positions)


def _axes(names: Any) -> list[tuple[Any, str]]:
    """The name and the unit of x, y and perhaps z; empty unless the names hold x and y once."""
    matches = [(_AXIS.fullmatch(values.word(name)), name) for name in names]
    found = sorted((match[1], match[2] or "m", name) for match, name in matches if match)
    letters = "".join(letter for letter, _, _ in found)
    return [(name, unit) for _, unit, name in found] if letters in ("xy", "xyz") else []


def _rows(table: Any) -> Any:
    """Columns that are called x and y are taken by name, from any kind of table."""
    if hasattr(table, "to_pandas") and getattr(table, "ndim", 0) in (1, 2):  # A DataArray.
        table = table.to_pandas()
    if getattr(table, "ndim", 0) == 2 and _axes(getattr(table, "index", ())):
        table = table.T
    fields = getattr(getattr(table, "dtype", None), "names", None)  # Of a structured array.
    if not (axes := _axes(fields or (table.keys() if hasattr(table, "keys") else ()))):
        return table.to_numpy() if hasattr(table, "columns") else table
    names = [name for name, _ in axes]
    columns = [
        list(table[name]) if values.is_list(table[name]) else [table[name]] for name in names
    ]
    if len(set(map(len, columns))) > 1:
        raise ValueError("needs as many values of x as of each other coordinate")
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _positions(given: Any, noun: str, number: int) -> list[tuple[float, ...]]:
    """One position, or with ± each combination of signs."""
    axes = _axes(given.keys()) if hasattr(given, "keys") else []
    units = [unit for _, unit in axes] or ["m"] * 3
    given = [given[name] for name, _ in axes] or given
    pair = list(given) if values.is_list(given) else [given]
    if any(map(values.is_list, pair)):
        raise ValueError("is one layout and cannot be swept; give each layout a case of its own")
    if len(pair) not in ((2, 3) if noun == "LED" else (2,)):
        other = " or [x, y, z]" if noun == "LED" else ", at the height receiver_height_m"
        raise ValueError(f"{noun} {number} must be [x, y]{other}, {_FORM}")
    try:
        return list(itertools.product(*map(_coordinates, pair, units)))
    except ValueError as error:
        raise ValueError(f"{noun} {number}: {error}") from None


def _coordinates(given: Any, unit: str) -> list[float]:
    both = isinstance(given, str) and given.lstrip().startswith("±")
    value = float(values.exact(given.lstrip()[1:] if both else given, "m") * UNITS["m"][unit]) + 0.0
    return [-value, value] if both and value else [value]
