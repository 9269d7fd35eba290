"""Make a `Study` of keys that have each been validated. Nothing here checks how they combine."""

from dataclasses import replace
from pathlib import Path
from typing import cast

from vlcnoma.model.parameters import EVERYONE, parameters, position_names
from vlcnoma.model.results.declared import METRICS, results_for
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import values
from vlcnoma.study.cases import read_cases, split_by_scheme
from vlcnoma.study.goal import metrics_needed, resolve_goal
from vlcnoma.study.grid import read_bounds
from vlcnoma.study.names import ROLE_ENDINGS
from vlcnoma.study.own.collect import OwnFunctions
from vlcnoma.study.problems import Problems
from vlcnoma.study.reading import Reader, Reading
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.stored import StoredGoal, StoredPlacement
from vlcnoma.study.study import DEFAULT_SEED, DEFAULT_TRIALS, Raw, Study
from vlcnoma.study.unused import unused_parameters


class Draft:
    """A study as far as it could be read, and what is known of how it was written.

    `failed` are the top-level keys that were refused. They have their defaults in `keys`.
    """

    def __init__(
        self, keys: StudyFile, failed: set[str], own: OwnFunctions, folder: Path, problems: Problems
    ) -> None:
        self.keys, self.failed, self.problems = keys, failed, problems
        self.served = tuple(keys.served)
        self.functions = own.registered(self.served)
        shared, of_schemes = split_by_scheme(self._written(own))
        settled = set(map(values.word, [*shared, *(keys.optimize.over if keys.optimize else ())]))
        declared = own.declarations(self.functions, self.served, settled)
        self.reader = reader = Reader(shared, self.served, folder, problems, declared)
        self.cases = self._read_cases() if "served" not in failed else {}
        self.by_scheme = {
            name: reader.read_change(each, "scheme") for name, each in of_schemes.items()
        }
        readings = [reader.shared, *self.by_scheme.values(), *self.cases.values()]
        self.given = {name for reading in readings for name in reading.given}
        self.refused = {name for reading in readings for name in reading.refused}
        self.goal = self._read_goal(own.metrics)
        self.study = self._without_the_unused(self._assembled(own.metrics))

    def _written(self, own: OwnFunctions) -> Raw:
        """The keys under `parameters` that can be judged."""
        obsolete = own.left_behind - parameters(self.served).keys()
        if "served" in self.failed:  # It may have been meant as `all`.
            obsolete |= parameters(EVERYONE).keys() - parameters(self.served).keys()
        return {
            key: value
            for key, value in (self.keys.parameters or {}).items()
            if values.word(key) not in obsolete
            if not ("served" in self.failed and key.endswith(ROLE_ENDINGS))
        }

    def _read_cases(self) -> dict[str, Reading]:
        keys = self.keys
        if keys.one_at_a_time is not None:
            if keys.cases is not None:
                message = "makes the cases itself, so it cannot be combined with `cases`"
                self.problems.error(("one_at_a_time",), message)
            return self.reader.one_at_a_time(keys.one_at_a_time)
        changes = {} if keys.cases is None else read_cases(keys.cases, self.problems)
        return {name: self.reader.read_change(change, "case") for name, change in changes.items()}

    def _read_goal(self, own_metrics: list[str]) -> StoredGoal | None:
        if not (asked := self.keys.optimize):
            return None
        results = [result.name for result in results_for(METRICS, everyone=not self.served)]
        goal = resolve_goal(asked, self.served, self.problems, results + own_metrics)
        goal["over"], unbounded = read_bounds(
            asked.over, self.served, self.problems, self.reader.shared.read
        )
        self.refused |= unbounded
        return goal

    def _schemes(self) -> list[str]:
        named = {*self.given, *self.refused, *(self.goal["over"] if self.goal else ())}
        placed = not named.isdisjoint(position_names(self.served))
        schemes = self.keys.schemes or _default_schemes(len(self.served), placed)
        for scheme in self.by_scheme.keys() - set(schemes) if "schemes" not in self.failed else ():
            for place in self.by_scheme[scheme].change.places.values():
                self.problems.error(
                    place, f"is not among the study's schemes ({', '.join(schemes)})"
                )
        return schemes

    def _assembled(self, own_metrics: list[str]) -> Study:
        keys, reader, schemes = self.keys, self.reader, self._schemes()
        study = Study(
            title=keys.title,
            caption=keys.caption,
            schemes=schemes,
            solvers=keys.solvers,
            served=keys.served,
            trials=keys.trials or DEFAULT_TRIALS,
            seed=DEFAULT_SEED if keys.seed is None else keys.seed,
            parameters=reader.shared.found,
            samples=dict(sorted(reader.samples.items())),
            optimize=self.goal,
            # Their axes come later, from a study that has passed its checks.
            distributions={"users_in_view": []} if keys.distributions else None,
            rare_events=keys.rare_events,
            report=cast(StoredPlacement, keys.report.model_dump()) if keys.report else None,
            style=keys.style,
            question=keys.question,
            answer=keys.answer,
            typed=sorted(self.given),
            typed_units=reader.shared.read.typed_units | reader.typed_units,
            functions=self.functions,
            cases={name: reading.found for name, reading in self.cases.items()},
            by_scheme={
                name: self.by_scheme[name].found for name in schemes if name in self.by_scheme
            },
            one_at_a_time=keys.one_at_a_time is not None and bool(self.cases),
        )
        wanted = {*keys.metrics, *metrics_needed(study)}
        return replace(study, metrics=[name for name in METRICS if name in wanted] + own_metrics)

    def _without_the_unused(self, study: Study) -> Study:
        """None is how a study shows what plays no part, so only there may None be given back."""
        unused = set.intersection(*(unused_parameters(setup) for _, setup in study.setups))
        unused -= {*self.given, *study.over, *study.asked_by_functions}
        for name in self.reader.shared.blank - unused:
            if (parameter := study.table[name]).default is not None and parameter.topic != "own":
                place = "parameters", name.lower()
                self.problems.error(place, f"has no value; allowed: {parameter.allowed}")
                self.refused.add(name)
        return replace(study, parameters=study.parameters | dict.fromkeys(unused))


def _default_schemes(roles: int, placed: bool) -> list[str]:
    if not roles:
        return ["full_csi"]
    if placed:
        return ["placed"]
    return [name for name, each in SCHEMES.items() if each.ranked or (each.grouped and roles == 2)]
