"""Build report.html, which needs no other file."""

import base64
from pathlib import Path
from typing import Any

import xarray as xr
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from vlcnoma import __version__
from vlcnoma.datasets.agreement import FALSE_ALARM, FEW
from vlcnoma.datasets.dataset import open_dataset, study_of
from vlcnoma.files import BUNDLE, FIGURE_INDEX, read_json, write_text
from vlcnoma.model.parameters import parameters
from vlcnoma.presentation.report.claims import HIGH_SNR, judge_claims
from vlcnoma.study.figures import listed


def _section(results: Path, name: str, dataset: xr.Dataset, warnings: list[str]) -> dict[str, Any]:
    study, folder = study_of(dataset), results / "figures" / name
    rows = []
    for key, parameter in parameters(study.roles).items():
        value, text = study.given[key], ""
        if key in study.over:
            text = "optimised from {:g} to {:g}".format(*study.over[key])
        elif value is not None:
            text = listed(value if isinstance(value, list) else [value], 8)
        if text:
            changed = key in study.over or value != parameter.default
            rows.append({"name": key, "value": text, "changed": changed})
    figures = [
        {
            "name": stem,
            "caption": caption,
            "png": base64.b64encode((folder / f"{stem}.png").read_bytes()).decode(),
        }
        for stem, caption in read_json(folder / FIGURE_INDEX).items()
    ]
    return {
        "name": name,
        "study": study,
        "parameters": rows,
        "figures": figures,
        "check": read_json(results / "checks" / f"{name}.json"),
        "warnings": warnings,
    }


def write_report(path: Path, stored: dict[Path, list[str]]) -> None:
    """`stored` has each dataset's file, and the warnings about its study."""
    datasets = {file.stem: open_dataset(file) for file in stored}
    loader = FileSystemLoader(BUNDLE / "workflow" / "report")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    page = templates.get_template("report.html.j2").render(
        version=__version__,
        sections=[
            _section(path.parent, file.stem, datasets[file.stem], warnings)
            for file, warnings in stored.items()
        ],
        claims=list(judge_claims(datasets)),
        high_snr=HIGH_SNR,
        false_alarm=FALSE_ALARM,
        few=FEW,
    )
    write_text(path, page)
