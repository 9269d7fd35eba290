"""Write the explorer: one HTML file with the data, Plotly and the scripts beside this module."""

from dataclasses import asdict
from pathlib import Path
from urllib.parse import quote

import xarray as xr
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from vlcnoma import __version__
from vlcnoma.errors import StudyError
from vlcnoma.files import write_text
from vlcnoma.presentation.explorer.contents import count_values, describe
from vlcnoma.presentation.labels import value_text
from vlcnoma.presentation.reading import as_dataset, dimension_labels, main_variables, study_if_any

MOST_VALUES = 25 * 10**6  # 10⁵ grid points of six schemes and both solvers are 22 million.
_HERE = Path(__file__).parent
_SCRIPTS = "data view address readings axes lines map figure save plot controls"  # In order.


def study_anchor(name: str) -> str:
    """The id of a study's section in the report."""
    return f"study-{quote(name, safe='').replace('%', '.')}"


def why_not(dataset: xr.Dataset, file: str = "FILE.nc") -> str:
    """Why a dataset cannot be explored, and the cure. Empty if it can."""
    names = main_variables(dataset)
    if not names:
        return "The dataset holds no numbers to explore."
    if (count := count_values(dataset)) <= MOST_VALUES:
        return ""
    dim = str(max(dataset.sizes, key=dataset.sizes.__getitem__))
    values = sorted(dimension_labels(dataset, dim))
    low, high = values[0], values[min(len(values) // 2, len(values) * MOST_VALUES // count // 2)]
    term = f"{dim}={low}" if isinstance(low, str) else f"{dim}={low:.10g}:{high:.10g}"
    return (
        f"The dataset has {count:,} values, and a page holds at most {MOST_VALUES:,}. "
        f"Select fewer variables or values, as in `vlcnoma explore {file} {names[0]} {term} "
        f"-o PAGE.html`, or in Python with `ds[[{names[0]!r}]].sel(…)`."
    )


def write_explorer(given: xr.Dataset | xr.DataArray, path: Path, strict: bool = False) -> None:
    """The workflow's page links back to the report, and says so if the dataset is too large.

    A `strict` page is one that a user asked for: it stands alone, and too large a dataset raises.
    """
    dataset = as_dataset(given)
    refusal = why_not(dataset, "FILE.nc" if strict else f"{path.stem}.nc")
    if refusal and strict:
        raise StudyError(refusal)
    name = Path(dataset.encoding.get("source", "")).stem or dataset.attrs.get("title") or path.stem
    contents, blocks = (None, []) if refusal else describe(dataset, name if strict else path.stem)
    study = study_if_any(dataset)
    templates = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = templates.get_template("page.html.j2").render(
        title=dataset.attrs.get("title") or name,
        caption=study.caption if study else "",
        report="" if strict else f"../report.html#{study_anchor(path.stem)}",
        version=__version__,
        fixed={
            name: value_text(coordinate, coordinate.item())
            for name, coordinate in dataset.coords.items()
            if not coordinate.dims
        },
        refusal=refusal,
        contents=contents and asdict(contents),
        blocks=blocks,
        plotly="" if refusal else get_plotlyjs(),
        scripts=[(_HERE / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS.split()],
    )
    write_text(path, page)
