"""Work round faults of Snakemake 9 and its Slurm plugin 2.8, in every process that loads them.

Each repair does nothing where the fault is absent.
"""

import re
import shlex
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from vlcnoma.errors import StudyError

_PLUGIN = "snakemake_executor_plugin_slurm"
_NAMES = re.compile(r"(slurm_)?(partition|account|qos|constraint|reservation|clusters?)")
_PLAIN_WORDS = re.compile(r"[\w,.@+-]+")


@cache
def repair() -> None:
    for plugin in filter(None, map(sys.modules.get, (_PLUGIN, f"{_PLUGIN}_jobstep"))):
        executor = plugin.Executor
        executor.get_python_executable = _quoted(executor.get_python_executable)
        if hasattr(plugin, "query_job_status"):
            plugin.query_job_status = _first_words(plugin.query_job_status)  # type: ignore[attr-defined]
    resource = getattr(sys.modules.get("snakemake.resources"), "Resource", None)
    if resource and hasattr(resource, "cli_evaluator"):
        resource.cli_evaluator = staticmethod(_names_as_text(resource.cli_evaluator))


def _quoted(python: Callable[[Any], str]) -> Callable[[Any], str]:
    """The path of Python goes into a job's command as it is, so a space in it ends the job."""

    def quoted(executor: Any) -> str:
        found = python(executor)
        return shlex.quote(found) if found == sys.executable else found

    return quoted


def _first_words(query: Callable[..., Any]) -> Callable[..., Any]:
    """Accounting says `CANCELLED by 1000`, which the plugin takes for a job that still runs."""

    async def states(*arguments: Any, **options: Any) -> Any:
        found, *rest = await query(*arguments, **options)
        return found and {job: state.partition(" ")[0] for job, state in found.items()}, *rest

    return states


def _names_as_text(evaluate: Callable[..., Any]) -> Callable[..., Any]:
    """Snakemake evaluates a resource as Python, so the partition `all` becomes a function."""

    def value(name: str, given: str, **context: Any) -> Any:
        plain = _NAMES.fullmatch(name) and _PLAIN_WORDS.fullmatch(given)
        return given if plain else evaluate(name, given, **context)

    return value


def supervise(plugin: Any, causes: dict[Any, str], say: Callable[[str], None]) -> None:
    """If this is the Slurm plugin, have it submit and watch jobs through our `Executor`."""
    if plugin.name == "slurm":
        from vlcnoma.pipeline.cluster import Executor

        own = {"causes": causes, "say_once": staticmethod(cache(say))}
        plugin.executor = type("Executor", (Executor,), own)


def check_paths(executor: type, *paths: Path) -> None:
    """Stop at once where the plugin's two layers of shell would change a path."""
    if not executor.__module__.startswith(_PLUGIN):
        return
    for path in (Path(sys.executable), Path.cwd(), *paths):
        if found := re.search(r"""[$`\\"']""", str(path)):
            raise StudyError(
                f"{path}: Snakemake cannot hand Slurm a path with {found[0]} in it; "
                "rename or move that folder"
            )
