"""Write a dataset's figures as PNG and vector PDF, with their numbers and captions."""

import base64
import io
import json
import shutil
from pathlib import Path

import xarray as xr

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.files import FIGURE_INDEX, PARTIAL
from vlcnoma.presentation.figures.arrange import arrange
from vlcnoma.presentation.figures.compose import draw
from vlcnoma.presentation.figures.defaults import default_figures
from vlcnoma.presentation.figures.scene import draw_scene
from vlcnoma.presentation.figures.table import write_table
from vlcnoma.study.figures import Figure

SCENE = "scene.json"  # Beside the figures: the report's picture of the set-up, and its caption.


def list_figures(dataset: xr.Dataset) -> list[Figure]:
    """Those that its study lists, or else the default ones."""
    study = stored_study(dataset)
    if study.figures is None:
        return default_figures(dataset, study)
    return [Figure.model_validate(stored) for stored in study.figures]


def _scene(dataset: xr.Dataset) -> dict[str, str]:
    figure, png = draw_scene(stored_study(dataset), "default"), io.BytesIO()
    figure.savefig(png, format="png", dpi=150)
    return {"caption": figure.caption, "png": base64.b64encode(png.getvalue()).decode()}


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
        (partial / SCENE).write_text(json.dumps(_scene(dataset)), encoding="utf-8")
        shutil.rmtree(folder, ignore_errors=True)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
