"""Read YAML into plain lists, dicts and text, noting each key's line.

Only the parser's events are used. So no tag builds an object, and no YAML 1.1 rule turns 010
into 8 or 1:30 into 90: every scalar stays text until its key says what it should be.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from vlcnoma.study.problems import Place, Problems
from vlcnoma.study.values import word

MAX_NODES = 10**6  # With aliases expanded.
MAX_DEPTH = 16
_FUNCTION_KEYS = {"power_rule", "time_rule", "pairing", "association", "channel", "metrics"}
_NULLS = ("", "~", "null", "Null", "NULL")
# What a backslash and this letter become between double quotes.
_ESCAPES = {"t": "a tab", "n": "a line break", "r": "a carriage return", "_": "a hard space"}
_ESCAPES |= dict.fromkeys("0abefvLNP", "a control character")
_QUOTE_IT = "put the text in single quotes, or double the backslash"


class _Refused(Exception):
    pass


class _Reader:
    def __init__(self, text: str, problems: Problems) -> None:
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self.problems, self.lines = problems, re.split("[\n\x85\u2028\u2029]", text)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, ())
                if found is not None and value is not None:
                    raise _Refused(event, "a second document starts here; one file is one study")
                found = found if value is None else value
        return found

    def node(self, event: Any, place: Place) -> Any:
        if len(place) > MAX_DEPTH:
            raise _Refused(event, f"nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _Refused(event, f"the alias *{event.anchor} has no finished anchor before it")
            value, size = self.anchors[str(event.anchor)]
            self.nodes += size
            if self.nodes > MAX_NODES:
                raise _Refused(event, f"aliases expand to more than {MAX_NODES:,} values")
            return value
        if event.tag and event.tag.rsplit(":", 1)[-1] not in ("str", "int", "float", "seq", "map"):
            raise _Refused(event, f"the tag {event.tag} is not allowed; quote it if it is text")
        before = self.nodes
        self.nodes += 1
        if isinstance(event, yaml.ScalarEvent):
            self.nodes += len(event.value) // 100
            value = None if not event.style and event.value in _NULLS else event.value
            if event.style == '"' and not event.value.isprintable():
                self.warn_of_escapes(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.item(item, (*place, index)) for index, item in enumerate(self.children())]
        else:
            value = self.mapping(place)
        if event.anchor:
            self.anchors[event.anchor] = value, self.nodes - before
        return value

    def warn_of_escapes(self, event: Any, place: Place) -> None:
        """TeX such as "$\\theta$" loses its commands. A line break outside $…$ is meant."""
        start, end = event.start_mark, event.end_mark
        source = "\n".join([*self.lines[start.line : end.line], self.lines[end.line][: end.column]])
        source = source[start.column :]
        for escape in re.finditer(r"\\(?:(\w)[a-zA-Z]{0,20}|.)", source):
            in_maths = source.count("$", 0, escape.start()) % 2 if escape[1] == "n" else True
            if escape[1] in _ESCAPES and in_maths:
                found = (
                    f"in double quotes, the \\{escape[1]} of {escape[0]} is {_ESCAPES[escape[1]]}"
                )
                self.problems.warn(place, f"{found}; {_QUOTE_IT}", start.line + 1)
                return

    def item(self, event: Any, place: Place) -> Any:
        self.problems.lines[place] = event.start_mark.line + 1
        return self.node(event, place)

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, place: Place) -> dict[str, Any]:
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.children():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise _Refused(event, "a key must be a plain word")
            key = event.value.strip() if _holds_own_names(place) else word(event.value)
            value = self.node(next(self.events), (*place, key))
            if key == "<<":
                merged |= _merged(value, event)
            elif key in found:
                first = self.problems.lines[*place, key]
                self.problems.error((*place, key), f"is given twice, first on line {first}", line)
            else:
                found[key], self.problems.lines[*place, key] = value, line
        return merged | found


def _holds_own_names(place: Place) -> bool:
    """Whether the keys here name cases or label functions, and so stay as they were typed."""
    inside = place[2:] if place[:1] == ("cases",) else place
    return place == ("cases",) or not _FUNCTION_KEYS.isdisjoint(inside)


def _merged(value: Any, event: Any) -> dict[str, Any]:
    """The keys that `<<` brings in. In `<<: [*a, *b]`, those of a win, as YAML defines it."""
    sources = value if isinstance(value, list) else [value]
    if not all(isinstance(source, dict) for source in sources):
        raise _Refused(event, "<< merges groups of keys, as in <<: *a or <<: [*a, *b]")
    return {key: item for source in reversed(sources) for key, item in source.items()}


def read_yaml(text: str, problems: Problems) -> dict[str, Any]:
    """The file's top-level mapping. A fault of syntax ends the reading, and raises."""
    text = re.sub(r"(?m)^```\w* *$", "", text)  # A code fence that was pasted along.
    try:
        found = _Reader(text, problems).document()
        if found is None or isinstance(found, dict):
            return found or {}
        problems.error((), "a study is lines of `key: value`, with a space after the colon", 1)
    except _Refused as refusal:
        event, message = refusal.args
        problems.error((), message, event.start_mark.line + 1)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        source = [*text.split("\n"), ""][line]
        message = f"not valid YAML: {error.problem}"
        if "\t" in source[: len(source) - len(source.lstrip())]:
            message = "this line is indented with a tab; YAML needs spaces"
        elif re.search("escape|hexa?decimal", message):
            message = f"in double quotes a backslash starts an escape, here a bad one; {_QUOTE_IT}"
        elif unit := re.search(r"\d\s*\] *([^\W\d][\w/]*|°)\s*(?:[#,}]|$)", source):
            message = (
                f"a unit cannot follow a list; give it to each number: [1 {unit[1]}, 2 {unit[1]}]"
            )
        elif error.context and error.context_mark:
            message += f", {error.context} from line {error.context_mark.line + 1}"
        elif "mapping values" in message:
            message += "; check the indentation, and quote text that has a colon"
        problems.error((), message, line + 1)
    except yaml.YAMLError:
        at = next((i for i, c in enumerate(text) if not (c.isprintable() or c in "\n\t")), 0)
        problems.error((), "has a control character; is it text?", text.count("\n", 0, at) + 1)
    problems.check()
    return {}
