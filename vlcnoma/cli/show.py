"""The commands that show a dataset. Their libraries load only when they run."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from vlcnoma.cli.errors import plain_errors
from vlcnoma.cli.query import File, Terms, Units, query
from vlcnoma.errors import StudyError, StudyWarning
from vlcnoma.files import replacing

_PICTURES = ("png", "pdf", "svg")


def _dimension(meaning: str) -> object:
    return Option(metavar="DIM", help=meaning)


def plot(
    file: File,
    output: Annotated[Path, Option("--output", "-o", help="Ends in .png, .pdf or .svg.")],
    terms: Terms = None,
    x: Annotated[str | None, _dimension("The horizontal dimension.")] = None,
    y: Annotated[str | None, _dimension("A vertical dimension, for a map.")] = None,
    against: Annotated[
        str | None, Option(metavar="VARIABLE", help="A result for the horizontal axis.")
    ] = None,
    columns: Annotated[str | None, _dimension("A column of panels for each value.")] = None,
    rows: Annotated[str | None, _dimension("A row of panels for each value.")] = None,
    color: Annotated[str | None, _dimension("What colours tell apart.")] = None,
    together: Annotated[
        str | None, Option(metavar="DIM,DIM", help="Step through these together, as line styles.")
    ] = None,
    log: Annotated[bool | None, Option(help="A logarithmic scale; so for outage and BER.")] = None,
    units: Units = "bit/s/Hz",
    reference: Annotated[
        list[str] | None, Option(metavar="VALUE[=LABEL]", help="A level to mark.")
    ] = None,
    optimum: Annotated[bool, Option("--optimum", help="On a map, mark the best design.")] = False,
    title: Annotated[str, Option(help="Drawn above the panels.")] = "",
) -> None:
    """Draw one figure of a dataset. The options are the keys of a study's `figures`.

    `vlcnoma plot results/group_snr.nc outage fov_deg=100 access=noma -o outage.pdf`

    `vlcnoma plot results/ber.nc ber --color posture --reference 3.8e-3=FEC -o ber.png`
    """
    with plain_errors():
        kind = output.suffix[1:].lower()
        if kind not in _PICTURES:
            raise StudyError(f"{output}: the picture's name must end in .png, .pdf or .svg")
        from vlcnoma.api import show
        from vlcnoma.cli.rows import about, open_selection
        from vlcnoma.presentation.reading import dimension_labels, main_variables
        from vlcnoma.study.maps import MOST_PANELS
        from vlcnoma.study.values import word

        dataset, names = open_selection(file, terms or [])
        # Values that are asked for by name are all shown, not just a few of them.
        asked = {word(term.partition("=")[0]) for term in terms or [] if "=" in term}
        dims = {str(d) for name in names or main_variables(dataset)[:1] for d in dataset[name].dims}
        named = [dim for dim in dims if word(dim) in asked and dataset.sizes[dim] <= MOST_PANELS]
        levels = [each.partition("=") for each in reference or []]
        with about(file), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", StudyWarning)
            figure = show.plot(
                dataset,
                names or None,
                x=x,
                y=y,
                against=against,
                columns=columns,
                rows=rows,
                color=color,
                together=together,
                select={dim: dimension_labels(dataset, dim) for dim in named},
                log=log,
                units=units,
                reference=[{"value": value, "label": label} for value, _, label in levels],
                optimum=optimum,
                title=title,
            )
        for warning in caught:
            print(f"warning: {warning.message}", file=sys.stderr)
        with replacing(output) as partial:
            figure.savefig(partial, format=kind)
        print(f"wrote {output}")


def explore(
    file: File,
    output: Annotated[Path, Option("--output", "-o", help="The page to write; ends in .html.")],
    terms: Terms = None,
) -> None:
    """Write one interactive page of a dataset, which works offline.

    `vlcnoma explore results/group_snr.nc -o page.html`

    `vlcnoma explore results/threshold_map.nc throughput snr_db=190:200 -o smaller.html`
    """
    from vlcnoma.api import show
    from vlcnoma.cli.rows import about, open_selection
    from vlcnoma.presentation.reading import with_companions

    with plain_errors():
        dataset, names = open_selection(file, terms or [])
        with about(file):
            show.explore(with_companions(dataset, names) if names else dataset, output)
        print(f"wrote {output}")


COMMANDS: list[Callable[..., None]] = [query, plot, explore]
