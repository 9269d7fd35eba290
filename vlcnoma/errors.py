"""What the package raises and warns with."""

from collections.abc import Iterable
from difflib import get_close_matches


class StudyError(ValueError):
    """Bad input. The message has one line for each problem found."""


class StudyWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""


class ChunkError(RuntimeError):
    """Stored chunks that cannot be merged."""


def nearest(word: str, valid: Iterable[str]) -> str:
    """The end of an error message: the closest valid name, or else all of them."""
    names = list(valid)
    begun = [name for name in names if word and name.startswith(word.lower())]
    close = begun or get_close_matches(word.lower()[:100], names, n=1, cutoff=0.5)
    return f"did you mean {close[0]}?" if close else f"valid: {', '.join(names)}"
