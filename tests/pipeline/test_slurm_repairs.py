"""The repairs of the real Slurm plugin, without a cluster. test_slurm.py has one."""

import asyncio
import logging
import shlex
import sys
from pathlib import Path

import pytest

from vlcnoma import StudyError
from vlcnoma.pipeline.slurm import check_paths, repair


@pytest.fixture(scope="module")
def plugins():
    import snakemake.resources  # noqa: F401
    import snakemake_executor_plugin_slurm as submitting
    import snakemake_executor_plugin_slurm_jobstep as stepping

    repair.cache_clear()
    repair()
    return submitting, stepping


def test_a_cancelled_job_has_the_state_that_the_plugin_knows(plugins):
    def states(command):
        return asyncio.run(plugins[0].query_job_status(command, logging.getLogger()))[0]

    accounting = r"printf '7|CANCELLED by 1000\n8|RUNNING\n'"
    assert states(accounting) == {"7": "CANCELLED", "8": "RUNNING"}
    assert states("false") is None


def test_a_space_in_the_path_of_python_is_quoted(plugins, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my env/bin/python")
    assert shlex.split(plugins[1].Executor.get_python_executable(None)) == [sys.executable]
    check_paths(plugins[0].Executor, Path("my results"))
    with pytest.raises(StudyError, match="rename or move"):
        check_paths(plugins[0].Executor, Path("$results"))
    check_paths(object, Path("$results"))


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ("slurm_partition=all", "all"),
        ("slurm_partition=min,max", "min,max"),
        ("slurm_account=2024-1", "2024-1"),
        ("slurm_partition='long' if attempt > 1 else 'short'", "short"),
        ("mem_mb=100*attempt", 100),
    ],
)
def test_a_partitions_name_is_no_python(plugins, given, value):
    from snakemake.resources import Resources

    (resource,) = Resources.parse([given], allow_expressions=True).values()
    context = {"input": [], "attempt": 1, "threads": 1, "rulename": "r", "async_run": None}
    assert resource.evaluate(wildcards=None, **context).value == value
