"""Read the `parameters` of a study, and the bounds of those to optimise."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vlcnoma.errors import nearest
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import parameters
from vlcnoma.study import values
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.samples import load_samples
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.study import MAX_POINTS, Json


def known(raw: Json, served: tuple[str, ...], place: tuple[str, ...], problems: Problems) -> Json:
    """The entries that name a parameter, under that parameter's own spelling."""
    names = {values.word(name): name for name in parameters(served)}
    found = {}
    for key, value in raw.items():
        name = names.get(values.word(key))
        if name and name not in found:
            found[name] = value
            continue
        message = "is given twice" if name else f"unknown key; {nearest(key, names.values())}"
        if key == f"{served[0].lower()}_power_share":
            message = "cannot be set: the weakest role takes what the others leave"
        elif key in StudyFile.model_fields:
            message = "is not a parameter; put it at the top level, without indentation"
        problems.error((*place, key), message)
    return found


def read_parameters(
    given: Json, served: tuple[str, ...], folder: Path, problems: Problems
) -> tuple[Json, dict[str, Json], set[str]]:
    """Every parameter's value, the measured laws, and the names of those that were refused."""
    table = parameters(served)
    found = {name: parameter.default for name, parameter in table.items()}
    samples: dict[str, Json] = {}
    sweeps: dict[str, list[Any]] = {}
    refused = set()

    def attempt(name: str, read: Callable[[Parameter, Any], Any], value: Any) -> None:
        try:
            found[name] = read(table[name], value)
        except ValueError as error:
            told = table[name].kind in ("choice", "samples")
            allowed = "" if told else f"; allowed: {table[name].allowed}"
            problems.error(("parameters", name.lower()), f"{error}{allowed}")
            refused.add(name)

    def read_one(parameter: Parameter, value: Any) -> Any:
        if parameter.kind == "choice":
            return values.choice(value, parameter.choices)
        if parameter.kind == "samples":
            label, record = load_samples(value, parameter, folder)
            laws = samples.setdefault(parameter.name, {})
            if any(record["knots"] == other["knots"] for other in laws.values()):
                raise ValueError(f"{shown(label)} holds the same samples as an earlier file")
            laws[label] = record
            return label
        return _checked(parameter, values.number(value, parameter.units) + 0.0)

    def read_first(parameter: Parameter, value: Any) -> Any:
        """Read a value, but only measure a numeric sweep: the grid may prove too large."""
        if value is None and parameter.default is None:
            return None
        if parameter.kind == "layout":
            return json.dumps([[values.number(end, "m") for end in pair] for pair in value])
        if parameter.endless and parameter.endless in map(values.word, values.as_list(value)):
            if not values.is_list(value):
                return parameter.endless
            words = [values.word(item) for item in value]  # A dimension of words and numbers.
            return values.distinct(
                [w if w == parameter.endless else str(read_one(parameter, w)) for w in words]
            )
        if parameter.kind in ("choice", "samples"):
            if not values.is_list(value):
                return read_one(parameter, value)
            return values.distinct([read_one(parameter, item) for item in value])
        if parts := values.sweep_of(value, parameter.units):
            sweeps[parameter.name] = parts
            return parameter.default
        return read_one(parameter, value)

    def read_sweep(parameter: Parameter, parts: Any) -> list[Any]:
        return values.distinct([_checked(parameter, value) for value in values.expand(parts)])

    for name, value in given.items():
        attempt(name, read_first, value)
    sizes = {name: len(value) for name, value in found.items() if isinstance(value, list)}
    sizes |= {name: values.size_of(parts) for name, parts in sweeps.items()}
    if math.prod(sizes.values()) > MAX_POINTS:
        factors = " × ".join(f"{min(size, 10**18):,} {name}" for name, size in sizes.items())
        place = "parameters", max(sizes, key=sizes.__getitem__).lower()
        problems.error(place, f"the grid is {factors}; allowed: {MAX_POINTS:,} points")
        refused |= {name for name in sweeps if sizes[name] > 10**4}
    for name in sweeps.keys() - refused:
        attempt(name, read_sweep, sweeps[name])
    return found, {name: samples[name] for name in sorted(samples.keys() - refused)}, refused


def _checked(parameter: Parameter, value: float) -> float | int:
    if not parameter.admits(value):
        radians = parameter.units == "degree" and 0 < value < 1.6
        raise ValueError(f"{shown(value)} is out of range{' (is it in radians?)' * radians}")
    if parameter.name.endswith("_rank") and value == 0:
        raise ValueError("there is no rank 0: 1 is the weakest, and -1 the strongest")
    return int(value) if parameter.kind == "whole" else value


def read_bounds(raw: Json, served: tuple[str, ...], problems: Problems) -> dict[str, list[float]]:
    """`[low, high]` by parameter. An end may touch an open limit, such as a share of 0."""
    given, bounds = known(raw, served, ("optimize", "over"), problems), {}
    if not raw:
        problems.error(("optimize", "over"), "names no parameter")
    for name, parameter in parameters(served).items():
        if name not in given:
            continue
        try:
            if not parameter.numeric:
                raise ValueError("is not a number, so sweep it instead")
            pair = given[name]
            if isinstance(pair, range) and pair.step == 1 and pair:
                pair = pair[0], pair[-1]
            if not values.is_list(pair) or len(pair := list(pair)) != 2:
                raise ValueError("needs its bounds, as [low, high]")
            low, high = bounds[name] = [values.number(end, parameter.units) for end in pair]
            inside = parameter.bounds[0] <= low <= high <= parameter.bounds[1]
            whole = parameter.kind != "whole" or (low.is_integer() and high.is_integer())
            if low == high:
                _checked(parameter, low)
            if not (inside and whole):
                raise ValueError(f"[{low:g}, {high:g}] must rise, within: {parameter.allowed}")
        except ValueError as error:
            problems.error(("optimize", "over", name.lower()), str(error))
            bounds[name] = list(parameter.bounds)
    return bounds
