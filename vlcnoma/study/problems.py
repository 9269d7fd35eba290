"""Collect everything that is wrong with one study, each with its place."""

from dataclasses import dataclass, field
from typing import Any

from vlcnoma.errors import StudyError

Place = tuple[Any, ...]  # Keys and list indices from the top of the study.
Caution = tuple[str, str]  # A parameter, and a warning about it.


def shown(value: Any) -> str:
    """A user's value for a message: short, quoted if text, and without control characters."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}…"


@dataclass
class Problems:
    file: str = ""  # Empty for a call from Python.
    lines: dict[Place, int] = field(default_factory=dict)
    errors: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def _located(self, place: Place, message: str, line: int = 0) -> tuple[int, str]:
        known = (place[:size] for size in range(len(place), 0, -1))
        line = line or next((self.lines[start] for start in known if start in self.lines), 0)
        keys = [key[:60] for key in place if isinstance(key, str)]
        key = ".".join(keys[1:] if keys[:1] == ["parameters"] and keys[1:] else keys)
        where = f"{self.file}, line {line}" if self.file and line else self.file
        text = ": ".join(part for part in (where, key, message) if part)
        return line, "".join(c if c.isprintable() else "?" for c in text)

    def error(self, place: Place, message: str, line: int = 0) -> None:
        self.errors.append(self._located(place, message, line))

    def warn(self, place: Place, message: str, line: int = 0) -> None:
        self.warnings.append(self._located(place, message, line)[1])

    def forget(self, places: set[Place]) -> None:
        """These keys no longer come from the file, so no message about them names a line."""
        self.lines = {
            place: line for place, line in self.lines.items() if not places & {place[:1], place[:2]}
        }
        self.lines |= dict.fromkeys(places, 0)

    def check(self) -> None:
        """Raise all errors at once, in the order of their lines."""
        if self.errors:
            ordered = sorted(dict.fromkeys(self.errors), key=lambda error: error[0])
            more = [f"… and {len(ordered) - 100} more"] * (len(ordered) > 100)
            raise StudyError("\n".join([text for _, text in ordered[:100]] + more))
