"""The commands that show a dataset. Their libraries load only when they run."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from vlcnoma.cli.errors import plain_errors
from vlcnoma.cli.query import File, Terms, query
from vlcnoma.errors import StudyError, StudyWarning
from vlcnoma.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = ("png", "pdf", "svg", "eps")
_LOOK = "How it looks"  # A heading of the help.


def _dimension(meaning: str) -> object:
    return Option(metavar="DIM", help=meaning)


def _look(metavar: str, meaning: str) -> object:
    return Option(metavar=metavar, help=meaning, rich_help_panel=_LOOK)


def picture_format(output: Path) -> str:
    kind = output.suffix[1:].lower()
    if kind not in _PICTURES:
        raise StudyError(f"{output}: the picture's name must end in .png, .pdf, .svg or .eps")
    return kind


def save_picture(figure: "Figure", output: Path) -> None:
    """In the format that its name says. An earlier file stays until the new one is whole."""
    kind = picture_format(output)
    with replacing(output) as partial:
        figure.savefig(partial, format=kind)
    print(f"wrote {output}")


def _by_name(option: str, given: list[str] | None) -> dict[str, str]:
    """NAME=TEXT, or DIM:VALUE=TEXT for one value of a dimension."""
    pairs = [each.partition("=") for each in given or []]
    for name, equals, _ in pairs:
        if not equals:
            raise StudyError(f"{option}: {name!r} must have the form NAME=TEXT")
    return {name.replace(":", "=", 1): text for name, _, text in pairs}


def plot(
    file: File,
    output: Annotated[Path, Option("--output", "-o", help="Ends in .png, .pdf, .svg or .eps.")],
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
    units: Annotated[
        list[str] | None,
        Option(metavar="[NAME=]UNIT", help="Such as Mbit/s for rates, or led_power_w=dBm."),
    ] = None,
    reference: Annotated[
        list[str] | None, Option(metavar="VALUE[=LABEL]", help="A value to mark.")
    ] = None,
    optimum: Annotated[bool, Option("--optimum", help="On a map, mark the best design.")] = False,
    peaks: Annotated[bool, Option("--peaks", help="Mark each curve's best point.")] = False,
    tornado: Annotated[
        bool | None, Option(help="Bars from the base case; so for one_at_a_time.")
    ] = None,
    style: Annotated[str | None, _look("NAME", "ieee, or a Matplotlib style.")] = None,
    size: Annotated[str | None, _look("WIDTH[,HEIGHT]", "In inches, or with cm or mm.")] = None,
    title: Annotated[str, _look("TEXT", "Drawn above the panels.")] = "",
    xlabel: Annotated[str | None, _look("TEXT", "Of the horizontal axis.")] = None,
    ylabel: Annotated[str | None, _look("TEXT", "Of the vertical axis.")] = None,
    clabel: Annotated[str | None, _look("TEXT", "Of a map's colour bar.")] = None,
    xlim: Annotated[str | None, _look("LOW,HIGH", "Of the horizontal axis.")] = None,
    ylim: Annotated[str | None, _look("LOW,HIGH", "Of the vertical axis.")] = None,
    clim: Annotated[str | None, _look("LOW,HIGH", "Of a map's colour scale.")] = None,
    legend: Annotated[str | None, _look("PLACE", "false, below, best, 'lower left', …")] = None,
    label: Annotated[str, _look("TEXT", "The legend's name for what is drawn.")] = "",
    labels: Annotated[
        list[str] | None,
        _look("NAME=TEXT", "Your own words, as in full_csi=Proposed or fov_deg:100=Narrow."),
    ] = None,
    math: Annotated[
        bool, Option("--math", help="Set text between $ as mathematics.", rich_help_panel=_LOOK)
    ] = False,
) -> None:
    """Draw one figure of a dataset. The options are the keys of a study's `figures`.

    The numbers that it shows are written beside it, as a CSV file of the same name.

    `vlcnoma plot results/group_snr.nc outage fov_deg=100 access=noma -o outage.pdf`

    `vlcnoma plot results/ber.nc ber --color posture --reference 3.8e-3=FEC --style ieee -o ber.eps`
    """
    with plain_errors():
        picture_format(output)
        from vlcnoma.api import show
        from vlcnoma.cli.rows import about, open_selection
        from vlcnoma.presentation.figures.request import by_importance
        from vlcnoma.presentation.figures.table import is_figure_table
        from vlcnoma.presentation.reading import dimension_labels
        from vlcnoma.study.maps import MOST_PANELS
        from vlcnoma.study.values import word

        dataset, names = open_selection(file, terms or [])
        # Values that are asked for by name are all shown, not just a few of them.
        asked = {word(term.partition("=")[0]) for term in terms or [] if "=" in term}
        dims = {str(d) for name in names or by_importance(dataset)[:1] for d in dataset[name].dims}
        named = [dim for dim in dims if word(dim) in asked and dataset.sizes[dim] <= MOST_PANELS]
        marked = [each.partition("=") for each in reference or []]
        one_unit = units and len(units) == 1 and "=" not in units[0]
        table = output.with_suffix(".csv")
        foreign = table.exists() and not is_figure_table(table)
        dataset.encoding["source"] = str(file)  # It names the study in the picture's metadata.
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
                units=units[0] if units and one_unit else _by_name("--units", units) or None,
                reference=[{"value": value, "label": text} for value, _, text in marked],
                optimum=optimum,
                peaks=peaks,
                tornado=tornado,
                style=style,
                size=size,
                title=title,
                xlabel=xlabel,
                ylabel=ylabel,
                clabel=clabel,
                xlim=xlim,
                ylim=ylim,
                clim=clim,
                legend=legend,
                label=label,
                labels=_by_name("--labels", labels),
                math=math,
                csv=None if foreign else table,
            )
        for warning in caught:
            print(f"warning: {warning.message}", file=sys.stderr)
        save_picture(figure, output)
        if foreign:
            print(
                f"warning: {table} is not a figure's data, so it was left as it is; "
                "give the picture another name to get its numbers",
                file=sys.stderr,
            )
        else:
            print(f"wrote {table}")
        print(f"caption: {getattr(figure, 'caption', '')}")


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
