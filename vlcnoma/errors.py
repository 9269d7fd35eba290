"""What the package raises and warns with."""

from collections.abc import Iterable
from difflib import SequenceMatcher

_LEAST_LIKENESS = 0.75  # The share of two words' letters that they must have in common.
_MOST_DIFFERENT = 4  # Letters that are in only one of them. A wrong or swapped one counts twice.


class StudyError(ValueError):
    """Bad input. The message has one line for each problem found."""


class StudyWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""


class ChunkError(RuntimeError):
    """Stored chunks that cannot be merged."""


def closest(word: str, valid: Iterable[str]) -> str | None:
    """The valid name from which `word` differs by a slip of one or two letters, if there is one."""
    typed, likeness = word.lower()[:100], {}
    for name in valid:
        matcher = SequenceMatcher(None, typed, name.lower())
        common = sum(block.size for block in matcher.get_matching_blocks())
        if len(typed) + len(name) - 2 * common <= _MOST_DIFFERENT:
            likeness[name] = matcher.ratio()
    close = [name for name in likeness if likeness[name] >= _LEAST_LIKENESS]
    return max(close, key=likeness.__getitem__, default=None)


def nearest(word: str, valid: Iterable[str]) -> str:
    """The end of an error message: the name that was probably meant, or else all valid names."""
    names = list(valid)
    begun = [name for name in names if len(word) > 1 and name.lower().startswith(word.lower())]
    if 0 < len(begun) <= 3:
        return f"did you mean {' or '.join(begun)}?"
    close = closest(word, names)
    return f"did you mean {close}?" if close else f"valid: {', '.join(names)}"
