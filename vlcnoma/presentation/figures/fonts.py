"""Find installed fonts for characters that Matplotlib's own lacks, such as Chinese ones."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

from vlcnoma.errors import StudyWarning

_warned: set[str] = set()  # The characters of the one warning, once it is given.


@cache
def _characters(file: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        return frozenset(map(chr, FT2Font(file).get_charmap()))
    return frozenset()


def _installed() -> Iterator[font_manager.FontEntry]:
    """Upright sans-serif faces first."""
    manager = font_manager.fontManager
    known = {entry.fname for entry in manager.ttflist}
    for file in set(font_manager.findSystemFonts()) - known:  # Newer than Matplotlib's own list.
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(file)
    # Last Resort has every character, but each as a box.
    faces = [entry for entry in manager.ttflist if not re.search("Last ?Resort", entry.name)]
    yield from sorted(
        faces,
        key=lambda e: (
            e.style != "normal",
            "Sans" not in e.name,
            "Mono" in e.name,
            e.name,
            e.fname,
        ),
    )


@cache
def _fallbacks(lacking: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Families that cover these characters, and the characters that none does."""
    families = []
    for entry in _installed():
        if lacking & _characters(entry.fname):
            families.append(entry.name)
            lacking -= _characters(entry.fname)
        if not lacking:
            break
    return tuple(dict.fromkeys(families)), lacking


def families_for(text: str) -> list[str]:
    """The font families that `text` needs. Warns once of characters that no font has."""
    usual = list(rcParams["font.family"])
    wanted = {c for c in text if not c.isascii() and c.isprintable()}
    if not wanted:
        return usual
    lacking = wanted - _characters(str(font_manager.findfont(font_manager.FontProperties())))
    families, missing = _fallbacks(frozenset(lacking)) if lacking else ((), frozenset())
    if missing and not _warned:
        _warned.update(missing)
        warnings.warn(
            f"no installed font has {''.join(sorted(missing))[:12]}, so figures show empty boxes "
            "there; install a font that does, such as Noto Sans CJK for Chinese",
            StudyWarning,
            stacklevel=2,
        )
    return [*usual, *families]


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Matplotlib would repeat for each character what `families_for` has said once."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield
