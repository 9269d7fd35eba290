"""Check the keys of a figure against any dataset or part of one, as a study's are checked."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.arrange import with_summaries
from vlcnoma.presentation.figures.defaults import asked_results
from vlcnoma.presentation.figures.several import combined
from vlcnoma.study import values
from vlcnoma.study.figures import USER_SUMMARIES, BadKey, Contents, Figure, match, resolve_figure
from vlcnoma.study.layout import Variable
from vlcnoma.study.problems import Problems
from vlcnoma.study.settings import validate


def drawable(given: object) -> xr.Dataset:
    """A single point still has its scheme to stand at."""
    dataset = reading.as_dataset(given)
    if set(dataset.dims) <= {"solver"} and "scheme" in dataset.coords:
        return dataset.expand_dims("scheme")
    return dataset


def by_importance(dataset: xr.Dataset) -> list[str]:
    """The variables, with the one that a figure shows by default first."""
    names, study = reading.main_variables(dataset), reading.study_if_any(dataset)
    if not names:
        raise StudyError("the dataset holds no numbers to draw")
    return [name for name in asked_results(study) if name in names] + names if study else names


def drawable_together(given: Mapping[str, object], keys: Mapping[str, Any]) -> xr.Dataset:
    """Several datasets as one, with the variables that `keys` ask for, or that all have."""
    if not given:
        raise StudyError("needs at least one dataset")
    members, names, select = {}, [], keys.get("select")
    users = values.as_list(select.get("user", [])) if isinstance(select, Mapping) else []
    summaries = [each for each in users if isinstance(each, str) and each in USER_SUMMARIES]
    for label, each in given.items():
        try:
            members[label] = dataset = reading.as_dataset(each)
            if summaries and "user" in dataset.dims:  # Each has users of its own.
                members[label] = with_summaries(dataset, summaries)
            asked = [*values.as_list(keys.get("variable") or []), keys.get("against")]
            names = [values.choice(name, map(str, dataset)) for name in filter(None, asked)]
        except ValueError as error:
            raise StudyError(f"the dataset {label!r}: {error}") from None
    if not keys.get("variable"):
        first = by_importance(next(iter(members.values())))
        shared = [name for name in first if all(name in each for each in members.values())]
        if not shared:
            raise StudyError("the datasets have no variable in common")
        names.insert(0, shared[0])
    return combined(members, names)


def figure_from(dataset: xr.Dataset, keys: Mapping[str, object]) -> Figure:
    """Raises `StudyError` with each bad key and its cause."""
    problems, default = Problems(), {"variable": by_importance(dataset)[0]}
    asked = {key: value for key, value in keys.items() if value is not None}
    figure = validate(Figure, default | asked, problems, ())
    problems.check()
    figure.select = _still_to_select(dataset, figure, problems)
    try:
        figure = resolve_figure(figure, _contents(dataset))
    except BadKey as error:
        problems.error(*error.args)
    problems.check()
    return figure


def _still_to_select(dataset: xr.Dataset, figure: Figure, problems: Problems) -> dict[str, object]:
    """To select the value that a coordinate has already is no error, and changes nothing."""
    scalars = {values.word(name): each for name, each in dataset.coords.items() if not each.dims}
    left = {}
    for name, wanted in figure.select.items():
        if (coordinate := scalars.get(values.word(name))) is None:
            left[name] = wanted
            continue
        try:
            for item in values.as_list(wanted):
                match(item, [coordinate.item()], coordinate.attrs["units"])
        except ValueError as error:
            problems.error(("select", name), str(error))
    return left


def _contents(dataset: xr.Dataset) -> Contents:
    study = reading.study_if_any(dataset)
    units = {str(name): each.attrs["units"] for name, each in dataset.coords.items()}
    units |= {} if reading.bandwidth_mhz(dataset) is None else {"bandwidth_mhz": "MHz"}
    return Contents(
        {
            str(name): Variable(tuple(map(str, each.dims)), each.attrs["units"], str(name))
            for name, each in dataset.items()
            if each.dtype.kind in "biuf"
        },
        {str(dim): reading.dimension_labels(dataset, str(dim)) for dim in dataset.dims},
        units,
        bool(study and study.optimize),
        {str(name): each.item() for name, each in dataset.coords.items() if not each.dims},
    )
