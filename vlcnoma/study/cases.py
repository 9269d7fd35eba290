"""Read the set-ups that a study compares: `cases`, `one_at_a_time`, and a value for each scheme."""

from collections import defaultdict
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import values
from vlcnoma.study.problems import Place, Problems, shown
from vlcnoma.study.study import Raw

MAX_CASES = 500
BASE_CASE = "base"


class Change(NamedTuple):
    """Values that replace those of `parameters`, in one case or for one scheme."""

    written: dict[str, Any]
    places: dict[str, Place]  # Where each stands in the study, by its name in lower case.


def split_by_scheme(written: Raw) -> tuple[dict[str, Any], dict[str, Change]]:
    """The parameters that all schemes share, and by scheme those that it has for itself."""
    shared, own = {}, defaultdict[str, Change](lambda: Change({}, {}))
    for name, value in written.items():
        if not is_by_scheme(value):
            shared[name] = value
            continue
        for scheme, item in value.items():
            change = own[values.word(scheme)]
            change.written[name] = item
            change.places[values.word(name)] = "parameters", values.word(name), values.word(scheme)
    return shared, dict(own)


def is_by_scheme(value: Any) -> bool:
    """Ranges, sample files and labelled functions are mappings too, but have other keys."""
    return isinstance(value, Mapping) and any(_is_scheme(*item) for item in value.items())


def _is_scheme(key: Any, value: Any) -> bool:
    """A misspelt scheme counts, so that its error can list the schemes. A function's label can be
    any word, though."""
    is_function = callable(value) or ".py:" in str(value)[:1000]
    return bool(
        get_close_matches(values.word(key)[:100], SCHEMES, cutoff=1 if is_function else 0.8)
    )


def read_cases(cases: Raw, problems: Problems) -> dict[str, Change]:
    found: dict[str, Change] = {}
    if not 1 <= len(cases) <= MAX_CASES:
        problems.error(("cases",), f"has {len(cases):,} cases; allowed: 1 to {MAX_CASES}")
        return found
    for key, written in cases.items():
        name, place = str(key).strip(), ("cases", key)
        if key is None or not name or not name.isprintable() or len(name) > 100:
            problems.error(place, "a case needs a name of 1 to 100 printable characters")
        elif name in found:
            problems.error(place, f"two cases have the name {shown(name)}; rename one")
        elif not isinstance(written, Mapping | None):
            problems.error(place, "must hold parameters, as in {users: 8, height_m: 2.15}")
        else:
            words = map(values.word, written or ())
            found[name] = Change(dict(written or {}), {word: (*place, word) for word in words})
    return found


def case_name(parameter: str, value: Any) -> str:
    """Of the case of `one_at_a_time` that gives a parameter this value."""
    return f"{parameter}={value:.12g}" if isinstance(value, float) else f"{parameter}={value}"


class Held(Problems):
    """The messages about one set-up. They wait until it is known whether others share them."""

    def __init__(self, problems: Problems, places: dict[str, Place], where: str = "") -> None:
        super().__init__(problems.file, problems.lines)
        self.places, self.where = places, where
        self.held: list[tuple[bool, Place, str]] = []  # Whether it is an error, and what it says.

    def moved(self, place: Place) -> Place:
        if place[:1] == ("parameters",) and place[1:]:
            return self.places.get(values.word(place[1]), place)
        return place

    def error(self, place: Place, message: str, line: int = 0) -> None:
        self.held.append((True, self.moved(place), message))

    def warn(self, place: Place, message: str, line: int = 0) -> None:
        self.held.append((False, self.moved(place), message))


def release(setups: list[Held], problems: Problems) -> None:
    """Say each message once, and name its set-ups unless all have it.

    A parameter is without effect only if it is so in every set-up that has it.
    """
    sharing: dict[tuple[bool, Place, str], list[Held]] = defaultdict(list)
    idle: dict[Place, set[int]] = defaultdict(set)
    for setup in setups:
        for is_error, place, message in dict.fromkeys(setup.held):
            sharing[is_error, place, message].append(setup)
            if not is_error and "no effect" in message:
                idle[place].add(id(setup))
    for (is_error, place, message), having in sharing.items():
        concerned = [setup for setup in setups if place in setup.places.values()]
        concerned = concerned or [setup for setup in setups if setup.moved(place) == place]
        if not is_error and "no effect" in message and len(idle[place]) < len(concerned):
            continue
        if len(having) < len(concerned):
            names = [setup.where for setup in having]
            message += f" (in {'; '.join(names[:3])}{'; …' * (len(names) > 3)})"
        (problems.error if is_error else problems.warn)(place, message)
