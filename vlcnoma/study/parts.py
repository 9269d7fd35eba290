"""Cut a study into parts: ordinary studies that each fill a slice of its one dataset.

A part holds only what its own numbers depend on. So it shares its chunks with any study that has
the same parameters, and a new case or an edited function leaves the other parts as they are.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from vlcnoma.study.layout import dimensions
from vlcnoma.study.maps import marked_values
from vlcnoma.study.stored import StoredFigure
from vlcnoma.study.study import Study


class Part(NamedTuple):
    study: Study
    whole: Study
    case: str | None
    only: str | None = None  # The one own metric that it gives. Without one, it gives the rest.

    @property
    def repeats(self) -> int:
        """How often its numbers stand in the dataset, along parameters that it does not read."""
        unread = set(self.whole.swept) - set(self.study.swept)
        return math.prod(len(self.whole.given[name]) for name in unread)


def parts(whole: Study) -> list[Part]:
    """An ordinary study without functions of the user's is its own only part."""
    if not (whole.cases or whole.by_scheme or whole.functions):
        return [Part(whole, whole, None)]
    return [
        Part(_with_own_maps(_without_the_unused(study), whole), whole, case, only)
        for case, setup in whole.setups
        for by_rule in _by_rule(setup)
        for only, study in _by_metric(by_rule)
    ]


def _by_rule(study: Study) -> Iterator[Study]:
    """Along a sweep of rules, the built-in ones stay together, and each own one is alone."""
    groups: dict[str, list[list[str]]] = {}
    for name in study.swept:
        if own := [label for label in study.labels(name) if study.function(name, label)]:
            built_in = [label for label in study.given[name] if label not in own]
            groups[name] = [built_in] * bool(built_in) + [[label] for label in own]
    for chosen in itertools.product(*groups.values()):
        yield replace(study, parameters=study.parameters | dict(zip(groups, chosen, strict=True)))


def _by_metric(study: Study) -> Iterator[tuple[str | None, Study]]:
    """An own metric is a part of its own, so that its edits and parameters move nothing else.

    That costs one more pass over the slots. So a metric stays with the other results where nothing
    can be gained: in a search, and where it is not from a file and none of its parameters is swept.
    """
    apart = [
        label
        for label in study.metrics
        if (function := study.function("metric", label)) and not study.optimize
        if function["file"] or function["parameters"].keys() & set(study.swept)
    ]
    yield None, replace(study, metrics=[label for label in study.metrics if label not in apart])
    for label in apart:
        yield label, replace(study, metrics=[label], distributions=None, rare_events=False)


def _without_the_unused(study: Study) -> Study:
    """Drop the functions that it does not call, and with them their parameters."""
    called = {
        key: function
        for key, function in study.functions.items()
        if any(study.function(function["kind"], label) is function
               for label in study.labels(function["kind"]))
    }  # fmt: skip
    return replace(study, functions=called)


def _with_own_maps(study: Study, whole: Study) -> Study:
    """Keep the figures that mark an optimum, narrowed to the panels that lie in this part."""
    labels, kept = dimensions(study), list[StoredFigure]()
    results = {result.name for result in study.results}
    for figure in whole.figures or ():
        if figure["optimum"] and {figure["x"], figure["y"]} <= labels.keys():
            select: dict[str, list[Any]] = {
                dim: [value for value in shown if value in labels[dim]]
                for dim, shown in marked_values(whole, figure).items()
                if dim in labels
            }
            if figure["variable"][0] in results and all(select.values()):
                kept.append(figure | {"select": figure["select"] | select})
    return replace(study, figures=kept)
