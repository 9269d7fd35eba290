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
from vlcnoma.model.parameters import parameters
from vlcnoma.presentation.labels import selection_label
from vlcnoma.presentation.reading import dimension_labels
from vlcnoma.study.figures import listed
from vlcnoma.study.study import Study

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


class Section(NamedTuple):
    name: str
    anchor: str
    study: Study
    explorer: str  # Its address, relative to the report; empty if there is none.
    settings: list[Setting]
    pictures: list[Picture]
    check: Comparison
    infeasible: Infeasible | None
    warnings: list[str]


def study_section(results: Path, name: str, dataset: xr.Dataset, warnings: list[str]) -> Section:
    study, folder = stored_study(dataset), results / "figures" / name
    pictures = [
        Picture(stem, caption, base64.b64encode((folder / f"{stem}.png").read_bytes()).decode())
        for stem, caption in read_json(folder / FIGURE_INDEX).items()
    ]
    explorer = f"explore/{name}.html"
    return Section(
        name,
        f"study-{quote(name, safe='').replace('%', '.')}",
        study,
        quote(explorer) if (results / explorer).exists() else "",
        _settings(study),
        pictures,
        read_json(results / "checks" / f"{name}.json"),
        _infeasible(dataset),
        warnings,
    )


def _settings(study: Study) -> list[Setting]:
    """Every parameter and limit that plays a part."""
    declared, found = parameters(study.roles), []
    if study.optimize:
        found.append(Setting("maximize", study.optimize["maximize"], True))
    for name, value in study.given.items():
        if name in study.over:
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
