"""The commands and their options. Each loads its libraries only when it runs."""

import io
import shlex
import shutil
import sys
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand, TyperGroup

from vlcnoma import __version__
from vlcnoma.cli.errors import plain_errors
from vlcnoma.cli.query import File
from vlcnoma.cli.show import COMMANDS
from vlcnoma.files import BUNDLE


class _Commands(TyperGroup):
    """Lists each command with its whole first paragraph, which Typer would cut to one line."""

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if command := super().get_command(ctx, cmd_name):
            command.short_help = " ".join((command.help or "").split("\n\n")[0].split())
        return command


app = typer.Typer(
    cls=_Commands,
    help="Outage, rate and best designs for visible-light NOMA with tilted receivers.",
    epilog=f"The manual is in {BUNDLE / 'docs'}; start at index.md. "
    "`vlcnoma COMMAND --help` explains a command.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown" if sys.stdout.isatty() else None,
)
Studies = Annotated[list[Path], Argument(help="Study files, or folders of them.")]
Results = Annotated[Path, Option(help="The folder for datasets, figures and chunks.")]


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
    with plain_errors():
        folder.mkdir(parents=True, exist_ok=True)
        examples = sorted(filter(Path.is_file, BUNDLE.glob("examples/[!.]*")))
        for source in [*examples, BUNDLE / "config/study.schema.json"]:
            target = folder / source.name
            if target.exists() or target.is_symlink():
                print(f"kept  {target}")
            else:
                shutil.copyfile(source, target)
                print(f"wrote {target}")
        print(f"Next: vlcnoma run {folder}")


class _NamesItsPicture(TyperCommand):
    """Lets `--picture` stand without a file's name, which Typer's options cannot."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for place, (word, after) in enumerate(zip_longest(args, args[1:], fillvalue="-")):
            is_study = after.lower().endswith((".yaml", ".yml")) or Path(after).is_dir()
            if word == "--picture" and (is_study or after.startswith("-")):
                args[place] = "--picture=NAME_scene.png"
        return super().parse_args(ctx, args)


@app.command(cls=_NamesItsPicture)
def check(
    studies: Studies,
    picture: Annotated[
        Path | None,
        Option(
            metavar="[FILE]",
            help="Also draw a plan and a side view, as NAME_scene.png unless you name a file.",
        ),
    ] = None,
) -> None:
    """Validate studies, and print each one's set-up as it was understood, its size and its cost.

    If a study names functions of your own, this runs their files and tries them on a few slots.
    """
    from vlcnoma.cli.studies import check_studies

    with plain_errors():
        check_studies(studies, picture)


class _PassesOn(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[cut + 1 :]
        return super().parse_args(ctx, args[:cut])


@app.command(cls=_PassesOn)
def run(
    context: typer.Context,
    studies: Annotated[
        list[Path] | None,
        Argument(help="Study files, or folders of them. In a checkout: config/studies."),
    ] = None,
    results: Annotated[
        Path | None,
        Option(help="The folder for datasets, figures and chunks.", show_default="results"),
    ] = None,
    cores: Annotated[
        str | None,
        Option("--cores", "-c", help="How many cores of this machine to use.", show_default="all"),
    ] = None,
    jobs: Annotated[
        str | None,
        Option(
            "--jobs",
            "-j",
            help="The most jobs to have in a cluster's queue at once.",
            show_default="200 with --profile slurm",
        ),
    ] = None,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Show Snakemake's own output, and no progress bar.")
    ] = False,
) -> None:
    """Make the datasets, figures and report, reusing what earlier runs computed.

    Arguments after `--` go to Snakemake:

    `vlcnoma run demo --cores 4 -- --config trials=1e4`

    `vlcnoma run demo --jobs 50 -- --profile slurm`
    """
    from vlcnoma.cli.launch import launch

    limits = {"cores": cores, "jobs": jobs}
    passed = [f"--{name}={value}" for name, value in limits.items() if value is not None]
    with plain_errors():
        arguments = [*passed, *context.meta["snakemake"]]
        raise typer.Exit(launch(studies or [], results, arguments, verbose))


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

    with plain_errors():
        delete_unused(studies, results, {"trials": trials, "seed": seed}, dry_run)


@app.command()
def unpack(
    file: File,
    folder: Annotated[Path, Argument(help="Where to write the study; made if missing.")],
) -> None:
    """Write the study that made a dataset, with its measured distributions and own functions.

    It runs nothing, replaces no file, and writes only inside the folder.
    """
    from vlcnoma.cli.rows import about
    from vlcnoma.datasets.dataset import open_dataset
    from vlcnoma.presentation.unpack import Unpacked

    with plain_errors():
        with open_dataset(file) as dataset, about(file):
            unpacked = Unpacked(dataset, file.stem)
        for path in unpacked.write(folder):
            print(f"wrote {path}")
        for warning in unpacked.warnings:
            print(f"warning: {file}: {warning}", file=sys.stderr)
        if len(unpacked.files) > 1:
            print("The study runs those Python files. If they are not yours, read them first.")
        print(f"Next: vlcnoma run {shlex.quote(str(folder / unpacked.study_file))}")


for command in COMMANDS:
    app.command()(command)
