"""The query command's options. Its libraries load only when it runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vlcnoma.cli.errors import plain_errors


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


File = Annotated[Path, Argument(help="A dataset, such as results/NAME.nc.")]
Terms = Annotated[
    list[str] | None,
    Argument(
        metavar="[VARIABLE] [DIM=VALUE]...",
        help="Variables, then selections: DIM=VALUE, DIM=A,B or DIM=LOW:HIGH. "
        "user=mean and user=worst sum up the users.",
    ),
]
Units = Annotated[str, Option(help="Of rates: bit/s/Hz, or Mbit/s where there is a bandwidth.")]


def query(
    file: File,
    terms: Terms = None,
    output: Annotated[Format, Option("--format", help="One row for each point.")] = Format.table,
    best: Annotated[
        list[str] | None,
        Option(
            metavar="DIM[,DIM]",
            help="The best point along these; least for outage, BER, and the SNR or power needed.",
        ),
    ] = None,
    snr_for: Annotated[
        float | None,
        Option(metavar="TARGET", help="The SNR, or LED power, at which the variable reaches this."),
    ] = None,
    wide: Annotated[
        list[str] | None,
        Option(metavar="DIM[,DIM]", help="One column for each value of these dimensions."),
    ] = None,
    units: Units = "bit/s/Hz",
    least: Annotated[
        bool, Option("--least", help="For --best and --snr-for: less of your own metric is better.")
    ] = False,
) -> None:
    """Print a slice of a dataset, its table of `parameters` or, with no variable, what it holds.

    `vlcnoma query results/group_snr.nc parameters --format latex`

    `vlcnoma query results/group_snr.nc throughput fov_deg=100 snr_db=190:200`

    `vlcnoma query results/group_snr.nc outage user=strong --snr-for 0.01`

    `vlcnoma query results/threshold_map.nc throughput --best distance_threshold,angle_threshold`
    """
    from vlcnoma.cli.rows import Request, answer
    from vlcnoma.study.values import as_list

    best, wide = ([dim for given in each or [] for dim in as_list(given)] for each in (best, wide))
    with plain_errors(only_prints=True):
        answer(file, terms or [], Request(output.value, best, snr_for, wide, units, least))
