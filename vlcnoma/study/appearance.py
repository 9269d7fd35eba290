"""Read the keys that say how a figure looks: its style, size, limits, legend and labels.

Functions raise ValueError with the cause; the caller adds the place. Matplotlib is loaded only to
check the name of one of its styles, or mathematics.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from vlcnoma.study import values
from vlcnoma.study.problems import shown

JOURNAL = "ieee"
PICTURE_FORMATS = "png", "pdf", "svg", "eps"
_INCHES = {"": 1, "in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72}
_SIDES_IN = 1, 40  # The least and the greatest width or height of a figure.
_LEGEND_PLACES = ["below", "best", "center", "center left", "center right"]
_LEGEND_PLACES += [f"{a} {b}" for a in ("upper", "lower") for b in ("left", "center", "right")]


def style_name(given: Any) -> str:
    if values.word(given) in (JOURNAL, "default"):
        return values.word(given)
    import matplotlib.style

    return values.choice(given, [JOURNAL, "default", *matplotlib.style.available])


def _inches(given: Any) -> float:
    typed = re.fullmatch(r"(.*?)\s*(in|cm|mm|pt)", given) if isinstance(given, str) else None
    inches = values.number(typed[1]) * _INCHES[typed[2]] if typed else values.number(given)
    if not _SIDES_IN[0] <= inches <= _SIDES_IN[1]:
        least, most = _SIDES_IN
        raise ValueError(f"{shown(given)} must be {least} to {most} inches; cm and mm work too")
    return inches


def _size(given: Any) -> list[float]:
    sides = values.as_list(given)
    if len(sides) not in (1, 2):
        raise ValueError("must be a width or [width, height], such as [3.5, 2.5] in inches")
    return [_inches(side) for side in sides]


def _limits(given: Any) -> list[float | None]:
    typed = re.split("[,:]", given) if isinstance(given, str) else values.as_list(given)
    if len(typed) != 2:
        raise ValueError("must be [low, high]; an end that is null is left as it is")
    ends = [None if end is None or not str(end).strip() else values.number(end) for end in typed]
    if ends[0] is not None and ends[0] == ends[1]:
        raise ValueError("needs two different ends")
    return ends


def _legend(given: Any) -> bool | str:
    with suppress(ValueError):
        return values.flag(given)
    return values.word(given) != "none" and values.choice(given, _LEGEND_PLACES)


def _labels(given: Any) -> dict[str, str]:
    """{fov_deg: {100: Narrow}} becomes {"fov_deg=100": "Narrow"}."""
    if not isinstance(given, Mapping):
        raise ValueError("must map names or values to text, as in {full_csi: Proposed}")
    flat: dict[str, str] = {}
    for name, each in given.items():
        nested = isinstance(each, Mapping)
        flat |= {f"{name}={at}": text for at, text in each.items()} if nested else {str(name): each}
    return flat


def _formats(given: Any) -> list[str]:
    return [values.choice(each, PICTURE_FORMATS) for each in values.as_list(given)]


def check_mathematics(text: str) -> None:
    """That Matplotlib can set what stands between $ signs."""
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    for line in filter(is_math_text, text.split("\n")):
        try:
            MathTextParser("path").parse(line)
        except (ValueError, RecursionError) as error:
            cause = re.sub(r"^\w+(Exception|Error): ", "", str(error).strip().split("\n")[-1])
            raise ValueError(f"Matplotlib cannot set {shown(line)}: {cause}") from None


def _schema(*kinds: str) -> WithJsonSchema:
    return WithJsonSchema({"type": list(kinds)})


Style = Annotated[str, BeforeValidator(style_name)]
Size = Annotated[list[float], BeforeValidator(_size), _schema("number", "string", "array")]
Limits = Annotated[list[float | None], BeforeValidator(_limits), _schema("array", "string")]
Legend = Annotated[bool | str, BeforeValidator(_legend)]
Formats = Annotated[list[str], BeforeValidator(_formats), _schema("string", "array")]
FLAT_LABELS = BeforeValidator(_labels), _schema("object")
