"""Turn a dataset's resolved study back into a study file that gives the same numbers.

This is text in and text out. The study is not resolved again, since that would import the user's
functions.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import xarray as xr
import yaml
from pydantic import BaseModel

from vlcnoma.presentation.units import convert
from vlcnoma.study import values
from vlcnoma.study.figures import Figure
from vlcnoma.study.goal import Optimize
from vlcnoma.study.overrides import rivals
from vlcnoma.study.settings import Distributions, StudyFile
from vlcnoma.study.study import Raw, Study

References = Mapping[tuple[str, str], str]  # FILE.py:NAME of each own function, by kind and label.


def study_text(study: Study, references: References) -> str:
    keys = _Writer(study, references).keys()
    # A list of plain values stays on one line, and each key of the study gets a line of its own.
    dumper = type("Dumper", (yaml.SafeDumper,), {"ignore_aliases": lambda self, data: True})
    yaml.add_representer(_Block, _represent_block, dumper)
    return yaml.dump(
        _Block(keys),
        None,
        dumper,
        default_flow_style=None,
        allow_unicode=True,
        width=96,
        sort_keys=False,
    )


class _Block(dict[str, Any]):
    """A mapping that is written with one key on each line."""


def _represent_block(dumper: yaml.SafeDumper, block: _Block) -> yaml.Node:
    return dumper.represent_mapping("tag:yaml.org,2002:map", block.items(), flow_style=False)


def _not_default(keys: Raw, model: type[BaseModel]) -> _Block:
    """Those of `keys` that a study file takes here and would not assume, in the manual's order."""
    fields = model.model_fields
    return _Block(
        {key: keys[key] for key in fields if key in keys and keys[key] != fields[key].default}
    )


class _Writer:
    def __init__(self, study: Study, references: References) -> None:
        self.study, self.references = study, references
        self.declared = study.table

    def keys(self) -> _Block:
        study = self.study
        keys = study.as_dict() | {"cases": None, "one_at_a_time": None} | self._cases()
        keys["served"] = study.served or "all"
        keys["metrics"] = [self._value("metric", label) for label in study.metrics]
        keys["parameters"] = self._parameters() or None
        if study.figures:
            keys["figures"] = [_not_default(figure, Figure) for figure in study.figures]
        if study.optimize:
            goal: dict[str, Any] = {k: v for k, v in study.optimize.items() if v != {}}
            if goal.pop("minimizes", False):
                goal["minimize"] = goal.pop("maximize")
            keys["optimize"] = _not_default(goal, Optimize)
        if study.distributions:
            axes = {name: _sweep(axis) for name, axis in study.distributions.items()}
            keys["distributions"] = _not_default(axes, Distributions)
        return _not_default(keys, StudyFile)

    def _parameters(self) -> _Block:
        """Those that differ from their defaults, and those that were typed all the same."""
        study, written = self.study, _Block()
        typed = set(study.typed).difference(*study.cases.values(), *study.by_scheme.values())
        by_scheme = {scheme: self._changes(own) for scheme, own in study.by_scheme.items()}
        for name, declared in self.declared.items():
            value = study.parameters.get(name)
            if value is not None and (value != declared.default or name in typed):
                written[name] = self._value(name, value)
            if own := {scheme: each[name] for scheme, each in by_scheme.items() if name in each}:
                shared = value is not None and value != declared.default
                written[name] = dict.fromkeys(study.schemes * shared, written.get(name)) | own
        return written

    def _changes(self, changes: Raw) -> dict[str, Any]:
        """What a case or a scheme sets, without what its values unset by themselves."""
        given = {name for name, value in changes.items() if value is not None}
        implied = rivals(given, self.study.roles) - given
        return {name: self._value(name, at) for name, at in changes.items() if name not in implied}

    def _cases(self) -> dict[str, Any]:
        cases = {name: self._changes(changes) for name, changes in self.study.cases.items()}
        # A case may change more than its one value, as a bandwidth does to rates in Mbit/s.
        if not self.study.one_at_a_time or any(len(changes) > 1 for changes in cases.values()):
            return {"cases": _Block(cases) or None}
        varied = _Block()
        for changes in cases.values():
            for name, value in changes.items():
                varied.setdefault(name, []).append(value)
        return {"one_at_a_time": varied}

    def _value(self, name: str, value: Any) -> Any:
        declared = self.declared.get(name)
        if value is None:
            return None
        if declared and declared.numeric and not declared.endless:
            return _numbers(value, declared.units, self.study.typed_units.get(name))
        if isinstance(value, list):
            return [self._value(name, item) for item in value]
        if declared and declared.kind == "samples":
            return _Block(label=value, cdf=self.study.samples[name][value]["knots"])
        if declared and declared.kind == "layout":
            return json.loads(value)
        if reference := self.references.get((name, value)):
            return reference if reference.endswith(f":{value}") else {value: reference}
        return value


def _numbers(value: Any, units: str, typed_unit: str | None) -> Any:
    """A number or a sweep. It has the unit that was typed if that reads back to the last bit."""
    numbers = value if isinstance(value, list) else [value]
    if typed_unit:
        with suppress(ValueError):
            shown = convert(numbers, xr.DataArray(attrs={"units": units}), typed_unit).tolist()
            for form in _forms([float(f"{each:.12g}") for each in shown], f" {typed_unit}"):
                if _reads_as(form, numbers, units):
                    return form if isinstance(value, list) else form[0]
    return _sweep(value, units) if isinstance(value, list) else _whole(value)


def _sweep(numbers: list[Any], units: str = "1") -> Any:
    *ranges, listed = _forms(numbers)
    return next((form for form in ranges if _reads_as(form, numbers, units)), listed)


def _forms(numbers: list[Any], unit: str = "") -> Iterator[Any]:
    """Ways to write a sweep: ranges that may fit it, and last the list."""

    def written(number: float) -> Any:
        return f"{_whole(number)}{unit}" if unit else _whole(number)

    if len(numbers) > 4:
        ends = {"start": written(numbers[0]), "stop": written(numbers[-1])}
        yield dict(ends, step=written(float(f"{numbers[1] - numbers[0]:.10g}")))
        yield dict(ends, num=len(numbers))
        yield dict(ends, num=len(numbers), log=True)
    yield list(map(written, numbers))


def _reads_as(form: Any, numbers: list[Any], units: str) -> bool:
    with suppress(ValueError):
        parts = values.read_sweep(form, units) or []
        return values.count_values(parts) == len(numbers) and values.expand(parts) == numbers
    return False


def _whole(number: float) -> float:
    return int(number) if abs(number) < 1e15 and number == int(number) else number
