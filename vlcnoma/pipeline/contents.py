"""What the report shows: every current dataset in the results folder, and notes on the others."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from vlcnoma.errors import StudyError
from vlcnoma.files import digest, read_json
from vlcnoma.pipeline.outputs import Outputs, shown_key
from vlcnoma.pipeline.source import Source, dataset_key, last_record, load_source
from vlcnoma.pipeline.store import keep
from vlcnoma.study.study import Study


@dataclass
class Contents:
    """Each by the study's name."""

    keys: dict[str, str] = field(default_factory=dict)  # Of the datasets that are shown.
    warnings: dict[str, list[str]] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # Why each of the others is not.

    @property
    def key(self) -> str:
        return shown_key(digest(vars(self)))

    def show(self, name: str, source: Source) -> None:
        self.keys[name], self.warnings[name] = source.key, source.warnings

    def leave_out(self, name: str, note: str) -> None:
        self.keys.pop(name, None)
        self.warnings.pop(name, None)
        self.notes[name] = note

    def write(self, outputs: Outputs) -> None:
        keep(outputs.contents, json.dumps(vars(self) | {"key": self.key}))


def left_by_other_runs(outputs: Outputs, own: Collection[str]) -> Contents:
    """The folder's datasets whose studies are not in this run."""
    found = Contents()
    files = [*outputs.results.glob("*.nc"), *outputs.stale.glob("*.nc")]
    for name in sorted({file.stem for file in files if not file.name.startswith(".")} - set(own)):
        judged = _judge(outputs, name)
        if isinstance(judged, Source):
            found.show(name, judged)
        else:
            found.leave_out(name, judged)
    return found


def _judge(outputs: Outputs, name: str) -> Source | str:
    """The study, if all its outputs are current, or else a sentence on why they are not."""
    dataset, record = outputs.dataset(name), last_record(outputs, name)
    if not dataset.exists():
        return f"Its last run did not finish. The dataset from before is stale/{name}.nc."
    if record is None:
        return f"{name}.nc belongs to no study of this run, and may be out of date."
    file = record.file(outputs.results)
    if file is None:
        return f"{name}.nc is left over: its study {Path(record.paths[-1])} no longer exists."
    try:
        source = load_source(file, record.trials, record.seed, outputs)
    except StudyError:
        return f"{name}.nc is out of date: {file} is no longer valid."
    outdated = outputs.outdated(name, source.key)
    if dataset in outdated:
        return (
            f"{name}.nc is out of date: {_what_changed(outputs, name, source)}; run {file} again."
        )
    return f"Its figures or check are missing or out of date; run {file}." if outdated else source


def _what_changed(outputs: Outputs, name: str, source: Source) -> str:
    """Why a dataset is not the one that its study would give now."""
    made_from = outputs.stamp("merge", name).key
    if made_from == source.key:
        return "its file is damaged"
    try:
        before = Study(**read_json(outputs.resolved(name))["study"])
    except (OSError, ValueError, KeyError, TypeError):
        before = None
    if before is None or dataset_key(before) != made_from:
        return "vlcnoma's own code has changed"
    for key, now in source.study.functions.items():
        if before.functions.get(key, now)["digest"] != now["digest"]:
            return f"the function {now['file']}:{now['name']} has changed"
    return "its study, or a file that the study reads, has changed"
