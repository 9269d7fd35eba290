"""Find the user's functions among a study's keys, and put their labels in their place."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from vlcnoma.errors import StudyError
from vlcnoma.model.functions import Function, register
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import parameters
from vlcnoma.model.results.declared import DISTRIBUTIONS, METRICS, RESULTS
from vlcnoma.model.results.limits import limits
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.study import values
from vlcnoma.study.cases import is_by_scheme
from vlcnoma.study.layout import ENDINGS, OWN_NAMES
from vlcnoma.study.own.loading import Loaded, Loader, is_reference, passed
from vlcnoma.study.problems import Place, Problems, shown
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.stored import StoredFunction
from vlcnoma.study.study import RULE_KINDS, SIDES, Raw, own_parameter, token

_ARGUMENTS = "study", "workers", "slots", "over", "maximize", "minimize", "confirm", *SIDES
_PREFIXES = "best_", "tied_", "baseline_", "optimum_", "at_least_", "at_most_"  # Of our variables.


class OwnFunctions:
    def __init__(self, folder: Path, problems: Problems) -> None:
        self.problems, self._loader = problems, Loader(folder)
        self._found: dict[tuple[str, str], tuple[Function, Loaded, Place]] = {}  # By kind, label.
        self._earlier: dict[tuple[str, str], tuple[Function, Loaded, Place]] = {}
        self._written: list[Raw] = []  # Each mapping of parameters in the study.
        self._has_failed = False

    def remember(self, raw: Raw) -> None:
        """Note the functions of a study file of which arguments have replaced some keys."""
        problems, self.problems = self.problems, Problems()
        self.labelled(raw)
        self.problems, self._earlier, self._found, self._written = problems, self._found, {}, []
        self._has_failed = False

    @property
    def left_behind(self) -> set[str]:
        """What only the functions that those arguments replaced ask for, in lower case."""
        before, now = (
            {values.word(name) for function, _, _ in each.values() for name in function.defaults}
            for each in (self._earlier, self._found)
        )
        return before - now

    @property
    def metrics(self) -> list[str]:
        return [label for kind, label in self._found if kind == "metric"]

    def labelled(self, raw: Raw) -> Raw:
        """The keys with a label for each function. `metrics` keeps only the built-in ones."""
        keys = dict(raw)
        for key in ("parameters", "one_at_a_time"):
            if key in keys:
                keys[key] = self._parameters(keys[key], (key,))
        if isinstance(cases := keys.get("cases"), Mapping):
            keys["cases"] = {k: self._parameters(case, ("cases", k)) for k, case in cases.items()}
        if keys.get("metrics") is not None:
            labels = values.as_list(self._value("metric", keys["metrics"], ("metrics",)))
            keys["metrics"] = [label for label in labels if label not in self.metrics]
        if isinstance(goal := keys.get("optimize"), Mapping):
            keys["optimize"] = {key: self._in_goal(key, item) for key, item in goal.items()}
        return keys

    def _in_goal(self, key: str, item: Any) -> Any:
        place = "optimize", key
        if key in SIDES and isinstance(item, Mapping):
            return {self._value("metric", name, place): limit for name, limit in item.items()}
        return self._value("metric", item, place) if key in ("maximize", "minimize") else item

    def _parameters(self, written: Any, place: Place) -> Any:
        if not isinstance(written, Mapping):
            return written
        self._written.append(written)
        found = dict(written)
        for key, value in written.items():
            if (kind := values.word(key)) in RULE_KINDS and is_by_scheme(value):
                found[key] = {k: self._value(kind, v, (*place, kind)) for k, v in value.items()}
            elif kind in RULE_KINDS:
                found[key] = self._value(kind, value, (*place, kind))
        return found

    def _value(self, kind: str, value: Any, place: Place) -> Any:
        """One label, or a list of them where several were written."""
        items = values.as_list(value)
        labels = [label for item in items for label in self._labels(kind, item, place)]
        return labels[0] if len(labels) == 1 and not values.is_list(value) else labels

    def _labels(self, kind: str, item: Any, place: Place) -> Iterator[Any]:
        if isinstance(item, str) and (earlier := self._earlier.get((kind, item))):
            self._found.setdefault((kind, item), earlier)
        built_in = [name for name, rule in BUILT_IN.get(kind, {}).items() if rule.function is item]
        if (built_in and item) or not _names_a_function(item):
            yield built_in[0] if built_in and item else item
            return
        for label, given in item.items() if isinstance(item, Mapping) else [(None, item)]:
            try:
                yield self._add(kind, label, given, place)
            except ValueError as error:
                self._fail(place, error)

    def _fail(self, place: Place, error: ValueError) -> None:
        self.problems.error(place, str(error).removeprefix(f"{place[-1]} "))
        self._has_failed = True

    def _add(self, kind: str, label: Any, given: Any, place: Place) -> str:
        if not (callable(given) or is_reference(given)):
            raise ValueError(f"{shown(given)} is neither a function nor FILE.py:NAME")
        loaded = passed(given) if callable(given) else self._loader.load(given)
        for (own_kind, own_label), (_, known, _) in self._found.items():
            if own_kind == kind and label in (None, own_label) and known[0] is loaded[0]:
                return own_label
        label = loaded.record["name"] if label is None else str(label).strip()
        if label == "<lambda>":
            raise ValueError('a lambda has no name; give it one, as in {"mine": lambda …}')
        if not label or "#" in label or not label.isprintable() or len(label) > 100:
            raise ValueError(f"the label {shown(label)} must be 1 to 100 characters, without #")
        if (kind, label) in self._found or values.word(label) in BUILT_IN.get(kind, ()):
            other = "two functions have" if (kind, label) in self._found else "one of ours has"
            raise ValueError(f'{other} the name {label}; give it another with {{"label": …}}')
        self._found[kind, label] = Function.describe(kind, label, loaded.function), loaded, place
        return label

    def registered(self, served: tuple[str, ...]) -> dict[str, StoredFunction]:
        """Their records, as `Study.functions` has them. From now on solvers can call them."""
        records: dict[str, StoredFunction] = {}
        for (kind, label), (function, loaded, place) in self._found.items():
            try:
                own = function.own_parameters(served)
                self._refuse_setting(label, [name for name in own if not _is_plain(own[name])])
                own = {name: _plain(default) for name, default in own.items() if _is_plain(default)}
                self._refuse_clashes(function, own, served)
                self._refuse_fixed(function, served)
                self._warn_of_unused_defaults(function, served, place)
            except StudyError as error:
                self._fail(place, error)
                continue
            record = {"kind": kind, **loaded.record, "parameters": own, "by_user": False}
            record["reads"] = [name for name in function.asks if name in parameters(served)]
            record["long_name"] = function.description.get("long_name") or label
            record["units"] = function.description.get("units") or "1"
            stored = records[f"{label} as {kind}" if label in records else label] = cast(
                StoredFunction, record
            )
            register(token(label, stored), function)
        if self._has_failed:  # Stop here, or their parameters would seem to be unknown keys.
            self.problems.check()
        return records

    def _is_set(self, name: str) -> bool:
        return any(values.word(key) == values.word(name) for each in self._written for key in each)

    def _refuse_fixed(self, function: Function, served: tuple[str, ...]) -> None:
        asked = {name for each, _, _ in self._found.values() for name in each.asks}
        for name in getattr(function.function, "keywords", ()):
            if self._is_set(name) and name not in (*asked, *parameters(served)):
                raise StudyError(
                    f"functools.partial has fixed {name} of {function.label}, so the study cannot "
                    "set it; give the function itself"
                )

    def _warn_of_unused_defaults(
        self, function: Function, served: tuple[str, ...], place: Place
    ) -> None:
        for name, default in function.defaults.items():
            ours = parameters(served).get(name)
            if not ours or ours.default is None or default is None or self._is_set(name):
                continue
            if _is_plain(default) and default != ours.default:
                self.problems.warn(
                    place,
                    f"{name} is a parameter of ours, so {function.label} gets the study's value, "
                    f"and not its default of {shown(default)}; set {name}, or rename the argument",
                )

    def _refuse_setting(self, label: str, names: list[str]) -> None:
        for name in names:
            if self._is_set(name):
                raise StudyError(
                    f"the argument {name} of {label} cannot be set, since its default is not a "
                    "number, text, True, False or None; fix it with functools.partial instead"
                )

    def _refuse_clashes(self, function: Function, own: Raw, served: tuple[str, ...]) -> None:
        taken = {*map(values.word, parameters(served)), *StudyFile.model_fields, *OWN_NAMES}
        taken |= {*limits(served), *METRICS, *_ARGUMENTS}
        taken |= {name + ending for name in (*RESULTS, *DISTRIBUTIONS) for ending in ENDINGS}
        who, metrics = f"{function.kind} {function.label}", self.metrics
        if function.kind == "metric":
            others = {label + end for label in metrics for end in ENDINGS[1:]}
            label = function.label
            if not label.isidentifier() or label.startswith("_"):
                raise StudyError(f"{who}: names a variable, so it takes letters, digits and _ only")
            if values.word(label) in taken | others or _is_prefixed(label, taken | set(metrics)):
                raise StudyError(
                    f'{who}: that name is one of ours; rename it, or use {{"label": …}}'
                )
        taken |= {values.word(label + ending) for label in metrics for ending in ENDINGS}
        for name in own:
            if values.word(name) in taken or _is_prefixed(name, taken) or name.startswith("_"):
                raise StudyError(
                    f"{who}: its argument {name} clashes with a name of ours; rename it"
                )

    def declarations(
        self, records: dict[str, StoredFunction], served: tuple[str, ...], settled: set[str]
    ) -> dict[str, Parameter]:
        """The functions' own parameters, and our choices of rule with theirs added.

        `settled` are the names, in lower case, that the study sets or optimises.
        """
        found: dict[str, Parameter] = {}
        first: dict[str, tuple[str, str, Any]] = {}
        for label, record in records.items():
            for name, default in record["parameters"].items():
                other, spelt, usual = first.setdefault(values.word(name), (label, name, default))
                if spelt != name or (usual != default and values.word(name) not in settled):
                    self.problems.error(
                        ("parameters", values.word(name)),
                        f"{other} has {spelt}={usual!r} and {label} has {name}={default!r}; they "
                        "share it, so give it a value under `parameters`, or rename one",
                    )
                words = self._words(name, default) if isinstance(default, str) else ()
                found[name] = replace(own_parameter(name, default), choices=words)
                if type(default) is int:  # Only an argument that is annotated so has kept its int.
                    found[name] = replace(found[name], kind="whole", bounds=(-(10**9), 10**9))
        for kind in set(RULE_KINDS) & parameters(served).keys():
            ours, labels = parameters(served)[kind], [b for a, b in self._found if a == kind]
            found |= {kind: replace(ours, choices=(*ours.choices, *labels))} if labels else {}
        return found

    def _words(self, name: str, default: str) -> tuple[str, ...]:
        """A parameter whose default is text takes any text that the study gives it."""
        given = [
            v
            for each in self._written
            for k, v in each.items()
            if values.word(k) == values.word(name)
        ]
        given = [list(value.values()) if is_by_scheme(value) else value for value in given]
        words = (values.unwrapped(item) for value in given for item in values.as_list(value))
        return default, *(word for word in words if isinstance(word, str))


def _names_a_function(item: Any) -> bool:
    return callable(item) or is_reference(item) or isinstance(item, Mapping)


def _is_prefixed(name: str, taken: set[str]) -> bool:
    """Whether it is the name that we would give to the best value of a parameter, or the like."""
    return any(name.startswith(start) and name[len(start) :] in taken for start in _PREFIXES)


def _plain(default: Any) -> Any:
    return default.item() if getattr(default, "ndim", None) == 0 else default


def _is_plain(default: Any) -> bool:
    """Whether a dataset can hold it. Another default, such as an array, stays the function's."""
    default = _plain(default)
    return isinstance(default, int | str | None) or (
        isinstance(default, float) and not math.isnan(default)
    )
