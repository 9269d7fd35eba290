"""What the report says of one study."""

import base64
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import xarray as xr

from vlcnoma.datasets.agreement import Comparison
from vlcnoma.datasets.dataset import stored_study
from vlcnoma.files import FIGURE_INDEX, read_json
from vlcnoma.presentation.explorer.page import study_anchor
from vlcnoma.presentation.figures.render import SCENE
from vlcnoma.presentation.labels import oma_time_shares, selection_label
from vlcnoma.presentation.reading import FEW_SLOTS, dimension_labels, scheduled_share
from vlcnoma.presentation.report.answers import question_and_answer
from vlcnoma.study.figures import listed
from vlcnoma.study.study import Study
from vlcnoma.study.summary import describe_setups

_MOST_INFEASIBLE_SHOWN = 10


class Setting(NamedTuple):
    name: str
    value: str
    changed: bool  # From its default.


class Picture(NamedTuple):
    name: str
    caption: str
    png: str  # In base64.


class Infeasible(NamedTuple):
    """The points of an optimisation at which no design meets the constraints."""

    points: int
    of: int
    first: list[str]


class Scarce(NamedTuple):
    """The points at which few slots are scheduled, and those at which none is."""

    few: int
    none: int
    of: int


class Section(NamedTuple):
    name: str
    anchor: str
    study: Study
    question: str
    answer: str
    setups: dict[str, list[str]]  # Their descriptions, by the case or schemes that they are for.
    time_shares: str | None  # OMA's, in words; empty if they vary, and None without OMA.
    scarce: Scarce
    explorer: str  # Its address, relative to the report; empty if there is none.
    settings: list[Setting]
    pictures: list[Picture]
    scene: Picture
    check: Comparison
    infeasible: Infeasible | None
    warnings: list[str]


def study_section(results: Path, name: str, dataset: xr.Dataset, warnings: list[str]) -> Section:
    study, folder = stored_study(dataset), results / "figures" / name
    pictures = [
        Picture(stem, caption, base64.b64encode((folder / f"{stem}.png").read_bytes()).decode())
        for stem, caption in read_json(folder / FIGURE_INDEX).items()
    ]
    shares_time = "oma" in dimension_labels(dataset, "access") and len(study.served) != 1
    explorer = f"explore/{name}.html"
    return Section(
        name,
        study_anchor(name),
        study,
        *question_and_answer(dataset, study),
        describe_setups(study),
        oma_time_shares(dataset) if shares_time else None,
        _scarce(dataset),
        quote(explorer) if (results / explorer).exists() else "",
        _settings(study),
        pictures,
        Picture("scene", **read_json(folder / SCENE)),
        read_json(results / "checks" / f"{name}.json"),
        _infeasible(dataset),
        warnings,
    )


def _scarce(dataset: xr.Dataset) -> Scarce:
    if (share := scheduled_share(dataset, "outage")) is None:
        return Scarce(0, 0, 0)
    none = int((share == 0).sum())
    return Scarce(int((share < FEW_SLOTS).sum()) - none, none, share.size)


def _settings(study: Study) -> list[Setting]:
    """Every parameter and limit that plays a part."""
    declared, found = study.table, []
    if study.optimize:
        aim = "minimize" if study.optimize.get("minimizes") else "maximize"
        found.append(Setting(aim, study.optimize["maximize"], True))
    own = {**study.by_scheme, **study.cases}
    for name, value in study.given.items():
        differing = [
            f"{listed([values[name]])} for {whose}"
            for whose, values in own.items()
            if values.get(name) is not None
        ]
        if differing:
            shared = [f"otherwise {listed([value])}"] * (value is not None)
            found.append(Setting(name, "; ".join(differing + shared), True))
        elif name in study.over:
            text = "optimised from {:g} to {:g}".format(*study.over[name])
            found.append(Setting(name, text, True))
        elif value is not None:
            default = declared[name].default if name in declared else 0
            text = listed(value if isinstance(value, list) else [value], 8)
            found.append(Setting(name, text, value != default))
    return found


def _infeasible(dataset: xr.Dataset) -> Infeasible | None:
    if "feasible" not in dataset or dataset["feasible"].all():
        return None
    feasible = dataset["feasible"].compute()
    missing = np.argwhere(~feasible.to_numpy())
    labels = {str(dim): dimension_labels(feasible, str(dim)) for dim in feasible.dims}
    first = [
        selection_label(dataset, {dim: labels[dim][i] for dim, i in zip(labels, at, strict=True)})
        for at in missing[:_MOST_INFEASIBLE_SHOWN]
    ]
    return Infeasible(len(missing), feasible.size, first)
