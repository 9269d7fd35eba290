"""Build report.html, which needs no other file."""

import base64
from pathlib import Path
from typing import Any

import xarray as xr
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from vlcnoma import __version__
from vlcnoma.files import BUNDLE, FIGURE_INDEX, read_json, write_text
from vlcnoma.model.parameters import parameters
from vlcnoma.plan.run import plan_path
from vlcnoma.report.claims import HIGH_SNR, judge_claims
from vlcnoma.results.agreement import FALSE_ALARM, FEW
from vlcnoma.results.dataset import open_dataset, study_of
from vlcnoma.study.figures import listed


def _section(results: Path, name: str, dataset: xr.Dataset) -> dict[str, Any]:
    study, folder = study_of(dataset), results / "figures" / name
    rows = []
    for key, parameter in parameters(study.roles).items():
        value, text = study.parameters[key], ""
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
        "warnings": read_json(plan_path(results, name))["warnings"],
    }


def write_report(path: Path, stored: list[Path]) -> None:
    datasets = {file.stem: open_dataset(file) for file in stored}
    loader = FileSystemLoader(BUNDLE / "workflow" / "report")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    page = templates.get_template("report.html.j2").render(
        version=__version__,
        sections=[_section(path.parent, name, dataset) for name, dataset in datasets.items()],
        claims=list(judge_claims(datasets)),
        high_snr=HIGH_SNR,
        false_alarm=FALSE_ALARM,
        few=FEW,
    )
    write_text(path, page)
