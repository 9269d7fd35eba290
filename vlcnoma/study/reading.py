"""Read a study's `parameters`, and the values that its cases and schemes put in their place."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import parameters
from vlcnoma.study import values
from vlcnoma.study.cases import BASE_CASE, MAX_CASES, Change, Held, case_name, is_by_scheme
from vlcnoma.study.grid import Parameters
from vlcnoma.study.names import known
from vlcnoma.study.problems import Problems
from vlcnoma.study.rivals import rivals
from vlcnoma.study.stored import StoredDistribution
from vlcnoma.study.study import Raw


@dataclass
class Reading:
    """What was made of some written parameters."""

    found: dict[str, Any]  # Values, or lists where swept.
    given: set[str]
    blank: set[str]  # Written without a value.
    refused: set[str]
    read: Parameters
    change: Change  # Of a case or a scheme: what it wrote.


class Reader:
    """It reads the shared parameters when it is made, and then any changes to them."""

    def __init__(
        self,
        written: Raw,
        served: tuple[str, ...],
        folder: Path,
        problems: Problems,
        extra: dict[str, Parameter],
    ) -> None:
        """`extra` declares what the user's functions add."""
        self.served, self.folder, self.problems = served, folder, problems
        self.extra, self.table = extra, parameters(served) | extra
        self.samples: dict[str, dict[str, StoredDistribution]] = {}
        self.typed_units: dict[str, str] = {}
        self.written, misspelt = self._known(written, problems)
        self.shared = self._read(self.written, problems)
        self.shared.refused |= misspelt

    def _known(self, written: Raw, problems: Problems) -> tuple[Raw, set[str]]:
        return known(written, self.served, ("parameters",), problems, self.extra)

    def _read(self, named: Raw, problems: Problems) -> Reading:
        given = {name: value for name, value in named.items() if not self._is_unset(name, value)}
        read = Parameters(given, self.served, self.folder, problems, self.extra)
        self.typed_units = read.typed_units | self.typed_units
        for name, distributions in read.samples.items():
            kept = self.samples.setdefault(name, {})
            for label, distribution in distributions.items():
                if (
                    kept.get(label, distribution) != distribution
                ):  # Another case has other samples of this name.
                    label = read.found[name] = f"{label} ({len(kept) + 1})"
                kept[label] = distribution
        blank, nothing = named.keys() - given.keys(), Change({}, {})
        return Reading(read.found, set(given), blank, read.refused, read, nothing)

    def _is_unset(self, name: str, value: Any) -> bool:
        """`concentrator_index: none` says what leaving it out does. But `none` is also a pairing,
        and may be the name of a file."""
        parameter = self.table[name]
        is_value = parameter.kind == "samples" or "none" in parameter.choices
        word = values.word(value) if isinstance(value, str) else ""
        is_random = (name, word) == ("fixed_heading_deg", "random")
        return value is None or is_random or (word == "none" and not is_value)

    def _changed(self, change: Change) -> tuple[Raw, set[str], Reading]:
        """The change under the parameters' own names, what it unsets, and all that then holds."""
        held = Held(self.problems, change.places)
        named, misspelt = self._known(change.written, held)
        for name in [name for name, value in named.items() if is_by_scheme(value)]:
            held.error(("parameters", name), "a value for each scheme belongs under `parameters`")
        named = {name: value for name, value in named.items() if not is_by_scheme(value)}
        unset = rivals({name for name in named if named[name] is not None}, self.served)
        unset &= self.table.keys()
        unset -= {name for name in named if named[name] is not None}
        kept = {name: value for name, value in self.written.items() if name not in unset}
        reading = self._read({**kept, **named}, held)
        reading.refused |= misspelt
        for is_error, place, message in held.held:
            if place in change.places.values():  # The others were said of the shared parameters.
                (self.problems.error if is_error else self.problems.warn)(place, message)
        return named, unset, reading

    def read_change(self, change: Change, owner: str) -> Reading:
        """`found` has only what differs from the shared values. `owner` is "case" or "scheme"."""
        named, unset, reading = self._changed(change)
        shared = self.shared.found
        moved = {name for name, value in reading.found.items() if value != shared.get(name)}
        found = {name: reading.found[name] for name in reading.found if name in {*named, *moved}}
        found |= dict.fromkeys(sorted(unset))
        for name in list(found):
            message = ""
            if isinstance(shared.get(name), list):
                other = "" if name in named else f"stands for {name}, which "
                message = f"{other}is swept under `parameters`, so a {owner} cannot set it"
            elif isinstance(found[name], list):
                message = f"a {owner} gives a single value; sweeps belong under `parameters`"
            if message:
                blamed = next(iter(rivals({name}, self.served) & named.keys()), "")
                place = change.places.get(values.word(name if name in named else blamed))
                self.problems.error(place or next(iter(change.places.values())), message)
                reading.refused.add(name)
                del found[name]
        reading.found, reading.change = found, change
        reading.given &= named.keys()
        return reading

    def one_at_a_time(self, written: Raw) -> dict[str, Reading]:
        """The case `base`, and one for each value that is listed."""
        cases = {BASE_CASE: self.read_change(Change({}, {}), "case")}
        if not written:
            self.problems.error(("one_at_a_time",), "names no parameter")
        for key, listed in written.items():
            place = "one_at_a_time", values.word(key)
            places: Any = {values.word(key): place}
            items = self._items(Change({key: listed}, places))
            if len(cases) + len(items) > MAX_CASES:
                self.problems.error(place, f"makes more than {MAX_CASES} cases")
                continue
            for item in items:
                reading = self.read_change(Change({key: item}, places), "case")
                for name in (reading.given | reading.blank) & reading.found.keys():
                    if values.word(name) == values.word(key) and name not in reading.refused:
                        if (label := case_name(name, reading.found[name])) in cases:
                            self.problems.error(place, f"{label} is listed twice")
                        cases[label] = reading
        return cases

    def _items(self, change: Change) -> list[Any]:
        """The single values that one entry of `one_at_a_time` lists."""
        ((key, listed),) = change.written.items()
        table = {values.word(name): each for name, each in self.table.items()}
        parameter = table.get(values.word(key))
        if parameter is None or parameter.numeric:
            named, _, reading = self._changed(change)
            name = next(iter(named.keys() - reading.refused), None)
            return values.as_list(reading.found[name]) if name else []
        return values.as_list(listed) if values.is_list(listed) else [listed]
