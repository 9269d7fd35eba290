"""Write a dataset's figures as PNG and vector PDF, with their numbers and captions."""

import json
import shutil
from pathlib import Path

import xarray as xr

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.files import FIGURE_INDEX, PARTIAL
from vlcnoma.presentation.figures.arrange import arrange
from vlcnoma.presentation.figures.compose import draw
from vlcnoma.presentation.figures.defaults import default_figures
from vlcnoma.presentation.figures.table import write_table
from vlcnoma.study.figures import Figure


def list_figures(dataset: xr.Dataset) -> list[Figure]:
    """Those that its study lists, or else the default ones."""
    study = stored_study(dataset)
    if study.figures is None:
        return default_figures(dataset, study)
    return [Figure.model_validate(stored) for stored in study.figures]


def render(dataset: xr.Dataset, folder: Path) -> None:
    """The folder appears only once every figure in it is complete."""
    partial = folder.with_name(f".{folder.name}{PARTIAL}")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    try:
        captions = {}
        for spec in list_figures(dataset):
            figure = draw(arrange(dataset, spec), folder.name)
            for ending in dict.fromkeys(["png", "pdf", *spec.formats]):
                figure.savefig(partial / f"{spec.name}.{ending}")
            write_table(figure.table, partial / f"{spec.name}.csv")
            captions[spec.name] = figure.caption
        (partial / FIGURE_INDEX).write_text(json.dumps(captions), encoding="utf-8")
        shutil.rmtree(folder, ignore_errors=True)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
