"""Where Snakemake's own habits do not suit this workflow. slurm.py has those of its plugin."""

from typing import Any


def ignore_file_times() -> None:
    """Chunks are named by their content, and all other outputs have stamps with checksums.

    So times tell nothing more, and on a cluster they come from clocks that differ. Snakemake would
    repeat a job whose input is dated ahead, and then delete its output for being older.
    """
    from snakemake.dag import DAG
    from snakemake.io import _IOFile

    async def never(*arguments: Any) -> bool:
        return False

    DAG.check_output_mtime = _IOFile.is_newer = never


def default_to_all_cores(workflow: Any) -> None:
    """In profiles/default, `cores: all` would override the number in a user's own profile."""
    from snakemake.utils import available_cpu_count

    if workflow.resource_settings.cores is None:
        workflow.resource_settings.cores = available_cpu_count()
        workflow.global_resources["_cores"] = available_cpu_count()


def record_rejections(causes: dict[Any, str]) -> None:
    """Keep Snakemake's reason when it fails a job that ended well, as for a missing output."""
    from snakemake.jobs import Job

    postprocess = Job.postprocess

    async def recording(job: Any, *arguments: Any, **options: Any) -> None:
        try:
            await postprocess(job, *arguments, **options)
        except Exception as error:
            causes[job] = f"the job ended well, but Snakemake says: {error}"
            raise

    Job.postprocess = recording
