"""Put each set-up of a study to the checks and the cautions, which know only ordinary studies."""

from collections.abc import Callable
from typing import NamedTuple

from vlcnoma.model.grid import grid_size
from vlcnoma.study import values
from vlcnoma.study.cases import Held, release
from vlcnoma.study.cautions import warn_of_mistakes
from vlcnoma.study.checks import check_study
from vlcnoma.study.draft import Draft
from vlcnoma.study.levers import futile_searches
from vlcnoma.study.problems import Place
from vlcnoma.study.samples.source import Measured
from vlcnoma.study.study import MAX_POINTS, Study


class _Setup(NamedTuple):
    """An ordinary study, as checks and cautions take it, and where its keys were written."""

    study: Study
    given: set[str]
    measured: dict[str, list[Measured]]
    places: dict[str, Place]
    where: str


def check_setups(draft: Draft) -> None:
    study, problems = draft.study, draft.problems
    if study.cases and (points := len(study.cases) * grid_size(study.grid)) > MAX_POINTS:
        problems.error(("cases",), f"make {points:,} points with the grid; allowed: {MAX_POINTS:,}")
    refused = draft.refused | (draft.failed & study.table.keys())  # Also those out of place.
    _judge(draft, lambda setup, held: check_study(setup.study, setup.given, refused, held))


def warn_of_setups(draft: Draft) -> None:
    _judge(draft, _warn)


def _warn(setup: _Setup, held: Held) -> None:
    warn_of_mistakes(setup.study, setup.given, setup.measured, held)
    asked: set[Place] = {
        ("parameters", values.word(name)) for name in setup.study.asked_by_functions
    }
    asked |= {("optimize", "over", place[1]) for place in asked} | {held.moved(at) for at in asked}
    held.held = [each for each in held.held if each[1] not in asked or "no effect" not in each[2]]
    idle = {place[-1] for _, place, message in held.held if "no effect" in message}
    explained = set(map(values.word, setup.study.over)) <= idle
    for message in () if explained else futile_searches(setup.study):
        held.warn(("optimize", "over"), message)


def _judge(draft: Draft, judge: Callable[[_Setup, Held], None]) -> None:
    messages = []
    for case, study in draft.study.setups:
        setup = _setup(draft, case, study)
        messages.append(Held(draft.problems, setup.places, setup.where))
        judge(setup, messages[-1])
    release(messages, draft.problems)


def _setup(draft: Draft, case: str | None, study: Study) -> _Setup:
    shared, places = draft.reader.shared, dict[str, Place]()
    given, measured = set(shared.given), dict(shared.read.measured)
    for reading in filter(
        None, [draft.by_scheme.get(study.schemes[0]), draft.cases.get(case or "")]
    ):
        given = (given - reading.found.keys()) | reading.given
        measured |= {
            name: own for name, own in reading.read.measured.items() if name in reading.given
        }
        places |= reading.change.places
    where = [f"the case {case}"] * bool(case) + study.schemes * bool(draft.by_scheme)
    return _Setup(study, given, measured, places, ", ".join(where))
