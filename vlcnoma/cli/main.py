"""The commands and their options. Each loads its libraries only when it runs."""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

from vlcnoma import __version__
from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE

app = typer.Typer(
    help="Outage, rate and best designs for visible-light NOMA with tilted receivers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown" if sys.stdout.isatty() else None,
)
Studies = Annotated[list[Path], Argument(help="Study files, or folders of them.")]
Results = Annotated[Path, Option(help="The folder for datasets, figures and chunks.")]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (StudyError, OSError) as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vlcnoma {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal that has no ° is no reason to fail.
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command()
def init(folder: Annotated[Path, Argument(help="Where to write them; made if missing.")]) -> None:
    """Write commented example studies. A file that is already there is kept."""
    with _plain_errors():
        folder.mkdir(parents=True, exist_ok=True)
        for source in [*sorted(BUNDLE.glob("examples/*")), BUNDLE / "config/study.schema.json"]:
            target = folder / source.name
            if target.exists() or target.is_symlink():
                print(f"kept  {target}")
            else:
                shutil.copyfile(source, target)
                print(f"wrote {target}")
        print(f"Next: vlcnoma run {folder}")


@app.command()
def check(studies: Studies) -> None:
    """Validate studies, and print each one's grid size, job count and rough time."""
    from vlcnoma.cli.studies import describe

    with _plain_errors():
        describe(studies)


class _PassesOn(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[cut + 1 :]
        return super().parse_args(ctx, args[:cut])


@app.command(cls=_PassesOn)
def run(context: typer.Context, studies: Studies, results: Results = Path("results")) -> None:
    """Make the datasets, figures and report, reusing what earlier runs computed.

    Arguments after `--` go to Snakemake:

    `vlcnoma run demo -- --cores 4 --config trials=1e4`

    `vlcnoma run demo -- --profile slurm`
    """
    from vlcnoma.cli.studies import launch

    with _plain_errors():
        launch(studies, results, context.meta["snakemake"])


@app.command()
def prune(
    studies: Studies,
    results: Results = Path("results"),
    trials: Annotated[str | None, Option(help="As given to the run, if it was.")] = None,
    seed: Annotated[str | None, Option(help="As given to the run, if it was.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", "-n", help="Only list the files.")] = False,
) -> None:
    """Delete the chunks that none of these studies needs. Name every study that you keep."""
    from vlcnoma.cli.studies import delete_unused

    with _plain_errors():
        delete_unused(studies, results, {"trials": trials, "seed": seed}, dry_run)


@app.command()
def query(
    file: Annotated[Path, Argument(help="A dataset, such as results/NAME.nc.")],
    terms: Annotated[
        list[str] | None,
        Argument(
            metavar="[VARIABLE] [DIM=VALUE]...",
            help="Variables, then selections: DIM=VALUE, DIM=A,B or DIM=LOW:HIGH.",
        ),
    ] = None,
    output: Annotated[Format, Option("--format", help="One row for each point.")] = Format.table,
    best: Annotated[
        list[str] | None,
        Option(metavar="DIM[,DIM]", help="The best point along these; least for outage and SNR."),
    ] = None,
    snr_for: Annotated[
        float | None,
        Option(metavar="TARGET", help="The SNR at which the variable reaches this."),
    ] = None,
    wide: Annotated[
        str | None, Option(metavar="DIM", help="One column for each value of this dimension.")
    ] = None,
) -> None:
    """Print a slice of a dataset or, with no variable, what it holds.

    `vlcnoma query results/group_snr.nc throughput fov_deg=100 snr_db=190:200`

    `vlcnoma query results/group_snr.nc outage user=strong --snr-for 0.01`

    `vlcnoma query results/threshold_map.nc throughput --best distance_threshold,angle_threshold`
    """
    from vlcnoma.cli.query import answer

    with _plain_errors():
        answer(file, terms or [], output.value, best or [], snr_for, wide)
