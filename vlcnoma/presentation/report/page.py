"""Build report.html. It needs no other file, but links each study's explorer."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import xarray as xr
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from vlcnoma import __version__
from vlcnoma.datasets.agreement import FALSE_ALARM, FEW
from vlcnoma.datasets.dataset import open_dataset
from vlcnoma.files import BUNDLE, read_json, write_text
from vlcnoma.presentation.reading import FEW_SLOTS
from vlcnoma.presentation.report.claims import HIGH_SNR, judge_claims
from vlcnoma.presentation.report.sections import Section, study_section

_HEADINGS = {
    "findings": "The studies behind the main findings",
    "paper": "The source paper's figures",
    "beyond": "Beyond the source paper",
}
_UNPLACED = {"part": "beyond", "order": math.inf}


class Part(NamedTuple):
    key: str
    heading: str
    sections: list[Section]


def _parts(sections: list[Section]) -> list[Part]:
    """The parts that have a study. One that does not say where it belongs comes last."""
    places = {each.name: each.study.report or _UNPLACED for each in sections}
    ranked = sorted(sections, key=lambda each: (places[each.name]["order"], each.name))
    if sections and not any(each.study.report for each in sections):
        return [Part("studies", "Studies", ranked)]
    parts = [
        Part(key, heading, [each for each in ranked if places[each.name]["part"] == key])
        for key, heading in _HEADINGS.items()
    ]
    return [part for part in parts if part.sections]


def _terms(dataset: xr.Dataset) -> list[str]:
    """The results, schemes and rules that a reader may need explained."""
    choices = [dataset[name] for name in ("scheme", "power_rule", "pairing") if name in dataset]
    return [str(name) for name in (*dataset, *(at for each in choices for at in each.values.flat))]


def write_report(
    path: Path, stored: Mapping[Path, list[str]], notes: Mapping[str, str] | None = None
) -> None:
    """`stored` has each current dataset's file, and the warnings about its study.

    `notes` says, by name, why a study is not among them: it failed, is out of date, or is gone.
    """
    results, datasets = path.parent, {file.stem: open_dataset(file) for file in stored}
    sections = [
        study_section(results, file.stem, datasets[file.stem], warnings)
        for file, warnings in stored.items()
    ]
    published = results / "checks" / "rooms" / "published.json"
    loader = FileSystemLoader(BUNDLE / "workflow" / "report")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    page = templates.get_template("report.html.j2").render(
        version=__version__,
        parts=_parts(sections),
        used={name for dataset in datasets.values() for name in _terms(dataset)},
        few_slots=FEW_SLOTS,
        notes=notes or {},
        claims=list(judge_claims(datasets)),
        published=read_json(published) if published.exists() else [],
        high_snr=HIGH_SNR,
        false_alarm=FALSE_ALARM,
        few=FEW,
    )
    write_text(path, page)
