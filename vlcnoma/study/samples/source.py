"""Read one source of samples, such as `tilt.csv` or `{file: tilt.csv, offset: 90}`.

Functions raise ValueError with the cause; the caller adds the place.
"""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vlcnoma.model.parameter import Parameter
from vlcnoma.study import values
from vlcnoma.study.problems import shown
from vlcnoma.study.samples.arrays import array_name, holds_samples, read_array
from vlcnoma.study.samples.knots import check_knots, fit_knots
from vlcnoma.study.samples.reading import Reading, Samples, first_outside
from vlcnoma.study.samples.table import read_table
from vlcnoma.study.stored import StoredDistribution
from vlcnoma.study.study import Raw
from vlcnoma.study.text import read_bytes
from vlcnoma.study.units import COLUMN_UNITS, plain_signs

MAX_BYTES = 10**8
SOURCE_KEYS = {
    "file": "A CSV file. Its path counts from the study file's folder.",
    "column": "A name, or a number from 1.",
    "unit": "The column's unit, where its name has none: `m`, `cm`, `mm`, `deg` or `rad`.",
    "scale": "Multiplies each sample, before the offset. −1 turns Android's pitch into tilt.",
    "offset": "Added after conversion, in the parameter's unit. 90 turns tilt from flat into φ.",
    "gravity": "`[x, y, z]`: three columns of a gravity vector, in place of `column` and `unit`.",
    "header": "`true` or `false`, where the first row could be either a header or a sample.",
    "decimal": '`","` or `"."`, where a comma could mean two things.',
    "cdf": "`[[value, probability], …]`: the corners of the CDF, in place of `file`.",
    "label": "What the dataset calls this source.",
    "values": "From Python: an array, Series or DataFrame, in place of `file`.",
}


class Measured(NamedTuple):
    """One measured distribution."""

    label: str  # Its coordinate in the dataset.
    record: StoredDistribution
    reading: Reading
    has_unit: bool  # Whether the source itself says its unit.
    notes: list[str]  # Warnings, which go on from the label.


class _Origin(NamedTuple):
    file: str | None
    sha256: str


def load_distributions(
    given: Any, parameter: Parameter, folder: Path
) -> tuple[list[Measured], bool]:
    """The distribution of each source, and whether they are a sweep."""
    swept = values.is_list(given) and not holds_samples(given)
    sources = list(given) if swept else [given]
    if holds_samples(sources) and swept:  # They came from an iterator.
        sources, swept = [sources], False
    if not sources:
        raise ValueError("is an empty list")
    distributions: list[Measured] = []
    for source in sources:
        distribution = load_distribution(source, parameter, folder)
        if any(distribution.record["knots"] == other.record["knots"] for other in distributions):
            raise ValueError(
                f"{shown(distribution.label)} holds the same samples as an earlier source"
            )
        distributions.append(distribution)
    labels = [distribution.label for distribution in distributions]
    return [
        distribution._replace(label=f"{distribution.label}_{place}")
        if labels.count(distribution.label) > 1
        else distribution
        for place, distribution in enumerate(distributions, 1)
    ], swept


def load_distribution(given: Any, parameter: Parameter, folder: Path) -> Measured:
    written = given if isinstance(given, Mapping) else {"file": given}
    keys = {values.choice(key, SOURCE_KEYS): item for key, item in written.items()}
    keys = {key: item for key, item in keys.items() if item is not None}
    label = keys.pop("label", None)
    distribution = (
        _from_cdf(keys, parameter) if "cdf" in keys else _from_samples(keys, parameter, folder)
    )
    if (
        parameter.units == "m"
        and distribution.record["knots"][0][0] == distribution.record["knots"][-1][0]
    ):
        raise ValueError(
            f"{distribution.label} has only one distance; a distribution needs a range"
        )
    return distribution if label is None else distribution._replace(label=str(label))


def _from_cdf(keys: Raw, parameter: Parameter) -> Measured:
    """The corners are taken as they are, so that an unpacked study gives the same numbers."""
    for other in keys.keys() - {"cdf"}:
        raise ValueError(f"cdf is a whole distribution, in {parameter.units}; remove {other}")
    pairs = map(values.as_list, values.as_list(keys["cdf"]))
    knots = [[values.number(each) for each in pair] for pair in pairs]
    check_knots(knots)
    if (place := first_outside(np.array(knots)[:, 0], parameter)) is not None:
        raise ValueError(f"the value {knots[place][0]:g} of cdf is out of range")
    digest = hashlib.sha256(json.dumps(knots).encode()).hexdigest()
    record = StoredDistribution(file=None, sha256=digest, count=len(knots), knots=knots)
    # A scale and an offset that change nothing say that the values are meant as they stand.
    return Measured("cdf", record, Reading(scale=1, offset=0), True, [])


def _from_samples(keys: dict[str, Any], parameter: Parameter, folder: Path) -> Measured:
    if "file" in keys and "values" in keys:
        raise ValueError("give file or values, not both")
    if hasattr(keys.get("gravity"), "shape") and not {"file", "values"} & set(keys):
        keys |= {"values": keys["gravity"], "gravity": [1, 2, 3]}
    source, reading = keys.get("file", keys.get("values")), _reading(keys, parameter)
    if "file" in keys and isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        samples, origin = _from_file(name, reading, parameter, folder)
    elif values.is_list(source):
        name = array_name(source) or "array"
        samples, origin = _from_array(name, source, reading, parameter)
    else:
        raise ValueError(f"must be {parameter.allowed}; from Python, also an array of numbers")
    knots = fit_knots(samples.values, overwrite=True)
    record = StoredDistribution(
        file=origin.file, sha256=origin.sha256, count=len(samples.values), knots=knots
    )
    return Measured(_label(name, reading), record, reading, samples.has_unit, samples.notes)


def _reading(keys: Raw, parameter: Parameter) -> Reading:
    if keys.get("decimal") not in (None, ",", "."):
        raise ValueError('decimal must be "," or "."')
    readers: dict[str, Callable[[Any], Any]] = {
        "column": str,
        "decimal": str,
        "unit": lambda unit: _unit(unit, parameter),
        "scale": _scale,
        "offset": lambda offset: values.number(offset, parameter.units),
        "gravity": lambda columns: _gravity(columns, keys, parameter),
        "header": values.flag,
    }
    found = {}
    for key in (key for key in readers if key in keys):
        try:
            found[key] = readers[key](keys[key])
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return Reading(**found)


def _scale(given: Any) -> float:
    if not (scale := values.number(given)):
        raise ValueError("must not be 0")
    return scale


def _unit(given: Any, parameter: Parameter) -> str:
    unit, known = plain_signs(str(given)).lower(), COLUMN_UNITS[parameter.units]
    spelt = {"metre": "m", "meter": "m", "centimetre": "cm", "centimeter": "cm"}
    unit = (spelt | {"millimetre": "mm", "millimeter": "mm"}).get(unit.removesuffix("s"), unit)
    if unit not in known:
        raise ValueError(f"{shown(given)} does not fit; valid: {', '.join(known)}")
    return unit


def _gravity(given: Any, keys: Raw, parameter: Parameter) -> tuple[str, ...]:
    columns = tuple(map(str, values.as_list(given)))
    if parameter.units != "degree":
        raise ValueError("gives an angle, so it belongs under mean_angle_samples")
    if len(columns) != 3 or len(set(columns)) != 3:
        raise ValueError("needs three different columns, by name or number, as in [x, y, z]")
    for rival in {"column", "unit", "scale"} & set(keys):
        raise ValueError(f"names its own columns, in any unit; remove {rival}")
    return columns


def _from_file(
    name: str, reading: Reading, parameter: Parameter, folder: Path
) -> tuple[Samples, _Origin]:
    path = folder / name
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for too long a name.)
        path = folder / name.replace("\\", "/")
    try:
        data = read_bytes(path, MAX_BYTES)
        samples = read_table(data, reading, parameter)
    except ValueError as error:
        message = f"{path}{',' if str(error).startswith('line') else ''} {error}"
        if not name.isprintable():
            message += "; in double quotes a backslash starts an escape, so use / or single quotes"
        raise ValueError(message) from None
    relative = Path(os.path.relpath(path, folder)).as_posix()
    return samples, _Origin(relative, hashlib.sha256(data).hexdigest())


def _from_array(
    name: str, source: Any, reading: Reading, parameter: Parameter
) -> tuple[Samples, _Origin]:
    if reading.header is not None or reading.decimal:
        raise ValueError("header and decimal are for files; remove them")
    try:
        samples = read_array(source, reading, parameter)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None
    return samples, _Origin(None, hashlib.sha256(samples.values.data).hexdigest())


def _label(name: str, reading: Reading) -> str:
    """Such as `log.csv:pitch:rad:+90`, so that one file read in two ways has two labels."""
    parts = [
        name,
        reading.column,
        reading.gravity and f"gravity({' '.join(reading.gravity)})",
        reading.unit,
        reading.scale not in (None, 1) and f"×{reading.scale:.10g}",
        reading.offset and f"{reading.offset:+.10g}",
        reading.header and "header",
    ]
    return ":".join(str(part) for part in parts if part)
