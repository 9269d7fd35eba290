"""Join the arguments of `vlcnoma run` with those for Snakemake, so that none undoes another.

Snakemake lets a second `--config` or `--configfile` replace the first, a profile's included. Here
all of them are laid over each other, and Snakemake gets the outcome as one file.
"""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from typing import Any

from snakemake import cli as snakemake
from snakemake.common.configfile import load_configfile

from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE, digest, require_writable
from vlcnoma.pipeline.config import as_typed, read_config
from vlcnoma.pipeline.store import keep

_SNAKEFILE = BUNDLE / "Snakefile"
# With any of these options, Snakemake tells or tidies something in place of running jobs.
_OTHER_MODES = (
    "archive", "cleanup_metadata", "cleanup_shadow", "conda_cleanup_envs", "conda_create_envs_only",
    "container_cleanup_images", "containerize", "d3dag", "dag", "delete_all_output",
    "delete_temp_output", "detailed_summary", "dryrun", "filegraph", "generate_unit_tests", "lint",
    "list_changes", "list_conda_envs", "list_input_changes", "list_params_changes", "list_rules",
    "list_target_rules", "list_untracked", "print_compilation", "rulegraph", "summary", "touch",
    "unlock",
)  # fmt: skip


def runs_jobs(options: Namespace) -> bool:
    reports = (options.report or options.reporter) and not options.report_after_run
    return not (reports or any(getattr(options, mode, None) for mode in _OTHER_MODES))


def snakemake_options(
    studies: list[Path], results: Path | None, arguments: list[str]
) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's parser, and the options to run it with."""
    own, rest = _own_parser().parse_known_args(arguments)
    given = ["--snakefile", str(_SNAKEFILE), f"--workflow-profile={_profile(own.workflow_profile)}"]
    inherited = os.environ.pop("SNAKEMAKE_PROFILE", "")
    profiles = ["default", *(own.profile or filter(None, [inherited]))]  # The last one wins.
    given += [f"--profile={_profile(name)}" for name in profiles if name != "none"]
    parser, options = _parse([*given, *rest])
    if Path(options.snakefile).resolve() != _SNAKEFILE:
        raise StudyError("--snakefile: vlcnoma run has its own; call snakemake to use another")
    for name in ("cores", "jobs"):
        if (number := getattr(options, name)) is not None and number < 1:
            raise StudyError(f"--{name}: {number} is out of range; allowed: 1 or more")
    settings = _settings(options.configfile, options.config) | _settings(own.configfile, own.config)
    settings |= _named(studies, results, settings, moved=bool(options.directory))
    config = read_config(settings)
    home = Path(options.directory or "").absolute()
    if not studies and not all((home / path).exists() for path in config.studies):
        raise StudyError(f"{config.studies[0]} does not exist; name the study files to run")
    try:
        require_writable(home / ".snakemake")
    except OSError:  # Snakemake must write where it works, so it works among the results.
        settings |= {"studies": [str(home / path) for path in config.studies]}
        settings |= {"results": str(home / config.results)}
        files = [target for target in options.targets if Path(target).name != target]
        options.targets = [str(home / t) if t in files else t for t in options.targets]
        home = options.directory = home / config.results / ".plan" / "work"
    # The file lies in Snakemake's own folder, which a cluster's nodes share.
    text = json.dumps(settings, default=str)
    file = home / ".snakemake" / "vlcnoma" / f"{digest(text)}.json"
    keep(file, text)
    options.configfile, options.config = [file], None
    return parser, options


def _own_parser() -> ArgumentParser:
    parser = ArgumentParser("snakemake", add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--workflow-profile", default="none")
    return parser


def _parse(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Without the line that says which profiles are in use, unless there is an error."""
    said = StringIO()
    try:
        with redirect_stderr(said):
            return snakemake.parse_args(arguments)
    except SystemExit:
        print(said.getvalue(), end="", file=sys.stderr)
        raise
    except Exception as error:  # A profile or a value that Snakemake cannot read.
        raise StudyError(f"snakemake: {error}") from None


def _profile(name: str) -> str:
    """A shipped profile's bare name means that one, whatever folders are here."""
    shipped = BUNDLE / "profiles" / name / "config.yaml"
    if os.sep in name or not shipped.is_file():
        return name
    if name != "default" and any(Path(name).glob("*.yaml")):
        print(f"note: {name} is vlcnoma's own profile; write ./{name} for yours", file=sys.stderr)
    return str(shipped)


def _settings(files: list[Any], pairs: list[str] | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    try:
        for file in files:
            found |= load_configfile(str(file))
        return as_typed(found | snakemake.parse_config(pairs), files, pairs or ())
    except Exception as error:  # Snakemake raises several kinds, each with a clear message.
        raise StudyError(f"config: {error}") from None


def _named(
    studies: list[Path], results: Path | None, settings: dict[str, Any], moved: bool
) -> dict[str, Any]:
    """The settings that the command itself gives. `moved`: Snakemake works in another folder."""

    def text(path: Path) -> str:
        return str(path.expanduser().absolute() if moved else path)

    named: dict[str, Any] = {}
    if studies:
        named["studies"] = list(map(text, studies))
    if results or (studies and "results" not in settings):
        named["results"] = text(results or Path("results"))
    for key in named.keys() & settings.keys():
        if settings[key] != named[key]:
            print(
                f"note: the command names the {key}, so {settings[key]} is unused", file=sys.stderr
            )
    return named
