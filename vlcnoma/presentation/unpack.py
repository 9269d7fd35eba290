"""Write the study that made a dataset into a folder, with the source of its own functions.

A dataset may come from anyone. So nothing in it is run, no file is replaced, and the names that
it holds cannot lead out of the folder.
"""

import ast
import io
import re
import textwrap
import tokenize
from contextlib import suppress
from pathlib import Path, PurePosixPath

import xarray as xr

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.datasets.provenance import fingerprint, software
from vlcnoma.errors import StudyError
from vlcnoma.presentation.study_file import study_text
from vlcnoma.study.stored import StoredFunction
from vlcnoma.study.study import MAX_STUDY_BYTES

_PLAIN_PATH = re.compile(r"(\w[\w .+-]{0,99}/){0,9}\w[\w .+-]{0,99}\.py")
_NOTEBOOK_START = "import numpy as np\n\nimport vlcnoma\nfrom vlcnoma import metric, physics\n\n\n"


class Unpacked:
    """The files that give a dataset again, and what its reader should be warned of."""

    def __init__(self, dataset: xr.Dataset, name: str) -> None:
        if "study" not in dataset.attrs:
            raise StudyError(
                "lacks the attribute `study`, so it cannot be unpacked. Arithmetic in xarray, and "
                "saving a single variable, can drop it; use the file that vlcnoma wrote"
            )
        self.study_file = f"{_plain_name(name)}.yaml"
        self.files: dict[str, str] = {}  # The text of each, by its path inside the folder.
        self.warnings: list[str] = []
        self._moved: dict[PurePosixPath, str] = {}
        try:
            study = stored_study(dataset)
            references = {}
            for key, function in study.functions.items():
                label = key.removesuffix(f" as {function['kind']}")
                references[function["kind"], label] = self._add(label, function)
            text = study_text(study, references)
        except StudyError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise StudyError(f"its `study` attribute is damaged ({error!r})") from None
        heading = f"# The study of the dataset with the fingerprint {fingerprint(dataset.attrs)}.\n"
        self.files = {self.study_file: heading + text} | self.files
        if len((heading + text).encode()) > MAX_STUDY_BYTES:
            self.warnings.append("its lists are too long for a study file; write them as ranges")
        self._compare_software(dataset)

    def _add(self, label: str, function: StoredFunction) -> str:
        """Add a function's files, and return what the study calls it: FILE.py:NAME."""
        if function["file"] is None:
            return self._add_from_notebook(label, function)
        file = PurePosixPath(function["file"])
        if function["file"] not in function["modules"]:
            raise StudyError(f"lacks the text of {function['file']!r}")
        # A file outside the study's folder moves inside, together with the modules beside it.
        is_inside = all(map(_PLAIN_PATH.fullmatch, function["modules"]))
        if not is_inside:
            self._moved.setdefault(file.parent, f"functions_{len(self._moved) + 1}")

        def new_path(path: str) -> str:
            if is_inside:
                return path
            beside = PurePosixPath(path).relative_to(file.parent)
            if path == function["file"] and not _PLAIN_PATH.fullmatch(str(beside)):
                beside = PurePosixPath(f"{_plain_name(beside.stem)}.py")
            return f"{self._moved[file.parent]}/{beside}"

        for path, text in function["modules"].items():
            is_beside = is_inside or PurePosixPath(path).is_relative_to(file.parent)
            if not (is_beside and _PLAIN_PATH.fullmatch(new_path(path))):
                raise StudyError(
                    f"holds the module {path!r}, which cannot be written in the folder"
                )
            self._put(new_path(path), text)
        return f"{new_path(function['file'])}:{function['name']}"

    def _add_from_notebook(self, label: str, function: StoredFunction) -> str:
        """Such a function has only its own text, without the names that it takes from outside."""
        source, name = textwrap.dedent(function["source"]), ""
        path = f"own_{function['kind']}_{_plain_name(label)}.py"
        with suppress(SyntaxError, ValueError, RecursionError):
            match ast.parse(source).body:
                case [ast.FunctionDef(name=name)]:
                    lacking = (
                        "any variables and imports that it uses, or arguments fixed by partial"
                    )
        if not name:
            source, name = textwrap.indent(source, "# ", lambda line: True), "own_function"
            lacking = f"a definition; write it as `def {name}`"
        self.warnings.append(
            f"the function {label!r} was passed in Python, not named by its file, so the dataset "
            f"has only its own text. {path} lacks {lacking}"
        )
        self._put(path, _NOTEBOOK_START + source.rstrip() + "\n")
        return f"{path}:{name}"

    def _put(self, path: str, text: str) -> None:
        if not _PLAIN_PATH.fullmatch(path) or self.files.setdefault(path, text) != text:
            raise StudyError(f"holds a module that cannot be written as {path!r}")

    def _compare_software(self, dataset: xr.Dataset) -> None:
        made_by, now = dataset.attrs, software()
        if made_by.get("source_fingerprint") != now["source_fingerprint"]:
            commit = f", commit {made_by['git_commit']!r}" if "git_commit" in made_by else ""
            self.warnings.append(
                f"it was made by other source code (vlcnoma {made_by.get('vlcnoma_version')!r}"
                f"{commit}), so results may differ within their intervals, or by a correction"
            )

    def write(self, folder: Path) -> list[Path]:
        """Write all files or none. A module that is there already, with the same text, stays."""
        wanted = {folder / path: _encoded(text) for path, text in self.files.items()}
        for path, data in list(wanted.items()):
            if not path.parent.resolve().is_relative_to(folder.resolve()):
                raise StudyError(f"{path}: a link leads out of {folder}; choose another folder")
            if path.suffix == ".py" and path.is_file() and path.read_bytes() == data:
                del wanted[path]
            elif path.exists() or path.is_symlink():
                raise StudyError(f"{path}: exists, and is never replaced; choose another folder")
        written: list[Path] = []
        try:
            for path, data in wanted.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    written.append(path)
                    file.write(data)
        except OSError:
            for path in written:
                path.unlink()
            raise
        return written


def _encoded(text: str) -> bytes:
    """In UTF-8, unless a Python file names another encoding in its first lines."""
    data = text.encode(errors="replace")
    with suppress(SyntaxError, ValueError, LookupError):
        return text.encode(tokenize.detect_encoding(io.BytesIO(data).readline)[0])
    return data


def _plain_name(name: str) -> str:
    return re.sub(r"^\W|[^\w.-]", "_", name)[:60] or "study"
