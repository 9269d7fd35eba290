"""A study's `answer`: sentences for the report, with numbers that are taken from its dataset.

A placeholder names a result, and a value for each of its dimensions. Each one starts from the one
before it, so it needs to say only what differs:

    Full CSI gives {throughput scheme=full_csi snr_db=200} bit/s/Hz, two bits {scheme=two_bit}.

Placeholders are split into words and looked up. Nothing in them is ever evaluated.
"""

import re
import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from vlcnoma.study import values
from vlcnoma.study.figures import listed, match
from vlcnoma.study.layout import coordinates, dimensions, variables
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import Study

REDUCTIONS = "mean", "min", "max", "argmin", "argmax"
_BRACES = re.compile(r"(\{\{|\}\}|\{[^{}]*\}|[{}])")


class Placeholder(NamedTuple):
    variable: str
    select: dict[str, Any]  # One value for each of some dimensions,
    reduce: dict[str, str]  # and one of `REDUCTIONS` for each of the others but `solver`.
    percent: bool


def parse_answer(study: Study) -> list[str | Placeholder]:
    """The answer as text and placeholders. Raises ValueError if one does not fit the dataset."""
    pieces: list[str | Placeholder] = []
    variable, terms = "", {"access": "noma"}
    for piece in _BRACES.split(study.answer):
        if piece in ("{", "}"):
            raise ValueError(f"has a {piece} without its partner; for a brace, write {piece * 2}")
        if piece in ("{{", "}}") or not piece.startswith("{"):
            pieces.append(piece[0] if piece in ("{{", "}}") else piece)
            continue
        try:
            words = shlex.split(piece[1:-1])
            names = [word for word in words if "=" not in word and word != "%"]
            if len(names) > 1 or not (names or variable):
                raise ValueError("needs one result, as in {throughput scheme=two_bit snr_db=200}")
            variable = values.choice(names[0], variables(study)) if names else variable
            for dim, wanted in (word.split("=", 1) for word in words if "=" in word):
                terms[_dimension(study, variable, dim)] = wanted
            pieces.append(_placeholder(study, variable, terms, "%" in words))
        except ValueError as error:
            raise ValueError(f"{piece}: {error}") from None
    return pieces


def _dimension(study: Study, variable: str, typed: str) -> str:
    """One of the variable's dimensions, or a parameter that has one value."""
    fixed = [name for name, (each, _) in coordinates(study).items() if not each.dims]
    return typed if typed in fixed else values.choice(typed, variables(study)[variable].dims)


def _placeholder(
    study: Study, variable: str, terms: Mapping[str, str], percent: bool
) -> Placeholder:
    found, dims = Placeholder(variable, {}, {}, percent), variables(study)[variable].dims
    for name, (coordinate, value) in coordinates(study).items():
        if not coordinate.dims and name in terms and name != "access":
            match(terms[name], [value], coordinate.units)
    for dim in dims:
        labels, wanted = dimensions(study)[dim], terms.get(dim)
        if wanted in REDUCTIONS and wanted not in labels and dim != "solver":
            found.reduce[dim] = str(wanted)
        elif wanted is not None:
            found.select[dim] = match(wanted, labels, coordinates(study)[dim][0].units)
        elif len(labels) == 1:
            found.select[dim] = labels[0]
        elif dim != "solver":
            raise ValueError(f"needs {dim}=VALUE; valid: {listed(labels)}, or mean, min or max")
    if sum(how.startswith("arg") for how in found.reduce.values()) > 1:
        raise ValueError("can have argmin or argmax along one dimension only")
    return found


def checked_answer(study: Study, problems: Problems, overridden: bool = False) -> str:
    """Where arguments have `overridden` a file's grid, an answer that no longer fits is dropped."""
    try:
        parse_answer(study)
    except ValueError as error:
        if not overridden:
            problems.error(("answer",), str(error))
        return ""
    return study.answer
