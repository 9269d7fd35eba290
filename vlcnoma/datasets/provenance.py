"""What a dataset records of the software that made it, and the fingerprint that names it.

None of this is in the key of a chunk or a dataset, so it causes no rerun. It has no date, path or
host name, so equal runs give equal datasets.
"""

import json
import platform
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from vlcnoma import __version__
from vlcnoma.files import PACKAGE, digest, source_digest


@cache
def software() -> dict[str, str]:
    """The attributes that say which source and libraries made a dataset."""
    from importlib.metadata import version

    found = {
        "vlcnoma_version": __version__,
        # The merge imports every module that has a part in the numbers, and none that draws them.
        "source_fingerprint": source_digest("vlcnoma.pipeline.merge"),
        "git_commit": _git_commit(),
        "python_version": platform.python_version(),
        **{f"{library}_version": version(library) for library in ("numpy", "scipy", "numba")},
    }
    return {name: value for name, value in found.items() if value}


def _git_commit() -> str:
    """Of our own checkout, or the one that pip installed; never of a repository around us."""
    from importlib.metadata import distribution

    with suppress(OSError, ImportError, KeyError, ValueError, subprocess.SubprocessError):
        if (repository := PACKAGE.parent / ".git").exists():
            command = ["git", f"--git-dir={repository}", "rev-parse", "--verify", "HEAD"]
            return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
        origin = json.loads(distribution("vlcnoma").read_text("direct_url.json") or "{}")
        return origin["vcs_info"]["commit_id"]
    return ""


def fingerprint(attributes: Mapping[Any, Any]) -> str:
    """A short name for a dataset, from its `attrs`: a hash of its study and of our source.

    A dataset of an earlier release has one too. It is empty if the dataset has lost its study.
    """
    if "study" not in attributes:
        return ""
    made_by = [attributes.get(name) for name in ("vlcnoma_version", "source_fingerprint")]
    return digest([attributes["study"], *made_by])
