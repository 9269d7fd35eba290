"""Read the `parameters` of a study, and the bounds of those to optimise."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import parameters
from vlcnoma.study import values
from vlcnoma.study.allowed import all_checked, as_read, checked, hint
from vlcnoma.study.decimals import as_typed
from vlcnoma.study.leds import read_layout
from vlcnoma.study.names import known
from vlcnoma.study.problems import Place, Problems
from vlcnoma.study.ranges import MIXED_UNITS, BadCount
from vlcnoma.study.relative import other_unit, relative_units, with_last_unit
from vlcnoma.study.samples.source import Measured, load_distributions
from vlcnoma.study.stored import StoredDistribution
from vlcnoma.study.study import MAX_POINTS, Raw

_MOST_UNCHECKED = 10**4  # Larger sweeps are not built while the grid is too large.
_INFINITE = "inf", ".inf", "infinite", "infinity", "∞"
# By parameter: what papers call some of its choices.
_OTHER_NAMES = {
    "power_rule": {"grpa": "gain_ratio", "ngdpa": "gain_difference", "ftpa": "fractional"},
    "origin": {"centre": "center"},
}


class Parameters:
    """Every parameter's value, as far as it could be read. A refused one keeps its default."""

    def __init__(
        self,
        given: Raw,
        served: tuple[str, ...],
        folder: Path,
        problems: Problems,
        extra: Mapping[str, Parameter] | None = None,
    ) -> None:
        """`extra` are the parameters of a user's own functions, and any that those widen."""
        self.extra = dict(extra or {})
        self._table, self._folder, self._problems = (
            parameters(served) | self.extra,
            folder,
            problems,
        )
        self.found: dict[str, Any] = {name: each.default for name, each in self._table.items()}
        self.measured: dict[str, list[Measured]] = {}
        self.refused: set[str] = set()
        self._sweeps: dict[str, list[values.Part]] = {}
        self.typed_units: dict[str, str] = {}  # Only where they are not the parameter's own.
        self.divided_by: dict[str, str] = {}  # For a value in lm or Mbit/s: what converted it.
        self._divisors: dict[str, float] = {}
        for name in sorted(given, key=lambda name: self._table[name].units in ("W", "bit/s/Hz")):
            self._attempt(name, self._read, values.unwrapped(given[name]))
        self._check_size()
        for name in self._sweeps.keys() - self.refused:
            self._attempt(name, self._build, self._sweeps[name])

    @property
    def samples(self) -> dict[str, dict[str, StoredDistribution]]:
        """As `Study.samples` has them."""
        distributions = sorted(self.measured.items())
        return {
            name: {distribution.label: distribution.record for distribution in each}
            for name, each in distributions
        }

    def _attempt(self, name: str, read: Callable[[Parameter, Any], Any], value: Any) -> None:
        parameter = self._table[name]
        try:
            self.found[name] = read(as_read(parameter), value)
        except ValueError as error:
            about_values = parameter.numeric and not isinstance(error, BadCount)
            allowed = f"; allowed: {parameter.allowed}" * about_values
            self._problems.error(("parameters", name.lower()), f"{error}{allowed}")
            self.refused.add(name)

    def _read(self, parameter: Parameter, value: Any) -> Any:
        """Read a value, but only measure a numeric sweep: the grid may prove too large."""
        if parameter.kind == "layout":
            return read_layout(value, parameter)
        if parameter.kind == "samples":
            distributions, swept = load_distributions(value, parameter, self._folder)
            self.measured[parameter.name] = distributions
            return (
                [distribution.label for distribution in distributions]
                if swept
                else distributions[0].label
            )
        if parameter.kind == "choice":
            return _choices(parameter, value)
        if parameter.kind == "flag":
            flags = values.distinct([values.flag(item) for item in values.as_list(value)])
            return flags if values.is_list(value) or len(flags) > 1 else flags[0]
        if parameter.endless:
            value = list(value) if values.is_list(value) and not isinstance(value, range) else value
            if any(_is_endless(parameter, item) for item in _items(value)):
                return _with_endless(parameter, value)
        place = "parameters", parameter.name.lower()
        value, units, divisor = self.in_typed_units(parameter, value, place)
        if parts := values.read_sweep(value, units):
            self._sweeps[parameter.name], self._divisors[parameter.name] = parts, divisor
            if any(isinstance(part, values.Span) and part.stops_short for part in parts):
                self._problems.warn(place, f"the range holds only its start; {MIXED_UNITS}")
            return parameter.default
        return checked(parameter, _number(value, units, divisor))

    def _build(self, parameter: Parameter, parts: list[values.Part]) -> list[float] | list[int]:
        return _built(parameter, parts, self._divisors[parameter.name])

    def in_typed_units(
        self, parameter: Parameter, value: Any, place: Place
    ) -> tuple[Any, str, float]:
        """The value, the units to read it in, and what to divide by to get the parameter's own."""
        value, doubt = with_last_unit(value, parameter.units, rising=place[0] == "optimize")
        if doubt:
            self._problems.warn(place, doubt)
        if unit := other_unit(value, parameter.units):
            self.typed_units[parameter.name] = unit
        if not (relative := relative_units(value, parameter.units)):
            return value, parameter.units, 1
        units, divisor = relative
        parts = self._sweeps.get(divisor)
        if parts and values.count_values(parts) > 1:
            raise ValueError(_needs_one_value(divisor, "swept", parameter))
        self.divided_by[parameter.name] = divisor
        self.typed_units.setdefault(parameter.name, units)
        return value, units, (values.expand(parts)[0] if parts else self.found[divisor]) or 1

    def _check_size(self) -> None:
        sizes = {name: len(value) for name, value in self.found.items() if isinstance(value, list)}
        sizes |= {name: values.count_values(parts) for name, parts in self._sweeps.items()}
        if math.prod(sizes.values()) > MAX_POINTS:
            factors = " × ".join(f"{min(size, 10**18):,} {name}" for name, size in sizes.items())
            place = "parameters", max(sizes, key=sizes.__getitem__).lower()
            self._problems.error(place, f"the grid is {factors}; allowed: {MAX_POINTS:,} points")
            self.refused |= {name for name in self._sweeps if sizes[name] > _MOST_UNCHECKED}
        for name in sizes.keys() - self.refused:
            if sizes[name] > values.MAX_VALUES:
                message = (
                    f"has {sizes[name]:,} values; allowed: {values.MAX_VALUES:,} of one parameter"
                )
                self._problems.error(("parameters", name.lower()), message)
                self.refused.add(name)


def _needs_one_value(divisor: str, varied: str, parameter: Parameter) -> str:
    return (
        f"its unit is converted with {divisor}, which is {varied} here; type it in "
        f"{parameter.units}, or give each value of {divisor} a case of its own"
    )


def _number(value: Any, units: str, divisor: float) -> float:
    return float(values.exact(value, units) / values.exact(divisor)) + 0.0


def _built(
    parameter: Parameter, parts: list[values.Part], divisor: float = 1
) -> list[float] | list[int]:
    found = values.as_array(parts)
    return all_checked(parameter, found if divisor == 1 else as_typed(found / divisor))


def _choices(parameter: Parameter, value: Any) -> str | list[str]:
    if not (values.is_list(value) or (isinstance(value, str) and "," in value)):
        return _choice(parameter, value)
    return values.distinct([_choice(parameter, item) for item in values.as_list(value)])


def _choice(parameter: Parameter, value: Any) -> str:
    if isinstance(value, str) and value in parameter.choices:
        return value
    if parameter.name == "power_rule" and values.word(value) in {"fixed"} - {*parameter.choices}:
        cure = "geometric gives shares in a fixed ratio, power_ratio"
        raise ValueError(f"fixed takes its shares from roles, which served: all lacks; {cure}")
    usual = _OTHER_NAMES.get(parameter.name, {}).get(values.word(value), value)
    return values.choice(usual, parameter.choices)


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _is_endless(parameter: Parameter, item: Any) -> bool:
    return values.word(item) in (parameter.endless, *_INFINITE)


def _with_endless(parameter: Parameter, value: Any) -> str | list[str]:
    """The word alone, or a dimension of it and of numbers, which are then text as well."""
    if not isinstance(value, list):
        return parameter.endless
    labels: list[str] = []
    for item in value:
        if _is_endless(parameter, item):
            labels.append(parameter.endless)
            continue
        parts = values.read_sweep([item], parameter.units) or []
        if len(labels) + values.count_values(parts) > _MOST_UNCHECKED:
            raise ValueError(f"has more than {_MOST_UNCHECKED:,} values")
        labels += map(str, _built(parameter, parts))
    return values.distinct(labels)


def read_bounds(
    raw: Raw, served: tuple[str, ...], problems: Problems, read: Parameters | None = None
) -> tuple[dict[str, list[float]], set[str]]:
    """`[low, high]` by parameter, and the names of those that were refused or misspelt."""
    read = read or Parameters({}, served, Path(), problems)
    (given, refused), bounds = known(raw, served, ("optimize", "over"), problems, read.extra), {}
    if not raw:
        problems.error(("optimize", "over"), "names no parameter")
    table = parameters(served) | read.extra
    for name, parameter in table.items():
        place = "optimize", "over", name.lower()
        try:
            if name in given:
                typed = read.in_typed_units(parameter, given[name], place)
                bounds[name] = _bounds(as_read(parameter), *typed)
        except ValueError as error:
            problems.error(place, str(error))
            refused.add(name)
            if parameter.numeric:
                bounds[name] = list(parameter.bounds)
    for name, divisor in read.divided_by.items():
        if divisor in bounds:
            section = ("optimize", "over") if name in bounds else ("parameters",)
            message = _needs_one_value(divisor, "optimised", table[name])
            problems.error((*section, name.lower()), message)
    return bounds, refused


def _bounds(parameter: Parameter, pair: Any, units: str, divisor: float) -> list[float]:
    """An end may touch an open limit, such as a share of 0."""
    if not parameter.numeric:
        one = parameter.kind == "layout"
        raise ValueError(
            "is one layout, not a number" if one else "is not a number, so sweep it instead"
        )
    if isinstance(pair, range) and pair.step == 1 and pair:
        pair = pair[0], pair[-1]
    if not values.is_list(pair) or len(pair := list(pair)) != 2:
        raise ValueError("needs its bounds, as [low, high]")
    low, high = (_number(end, units, divisor) for end in pair)
    least, most = parameter.bounds
    inside = least <= low <= high <= most
    whole = parameter.kind != "whole" or (low.is_integer() and high.is_integer())
    if low == high:
        checked(parameter, low)
    if not (inside and whole):
        slip = hint(parameter, low if low < least else high) if low < least or high > most else ""
        raise ValueError(f"[{low:g}, {high:g}] must rise, within: {parameter.allowed}{slip}")
    return [low, high]
