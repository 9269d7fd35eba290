"""Run a page's examples in the working folder, as a reader would. Tests and pictures use this.

A block whose first line is a comment with a file's name is saved as that file. Other Python blocks
run in order. If a page saves a study file, the `vlcnoma` commands of its `sh` blocks run too.
"""

import contextlib
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

_BLOCK = re.compile(r"^```(\S+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FILE = re.compile(r"# (\w+\.(?:py|yaml))\n")


class Block(NamedTuple):
    language: str
    text: str

    @property
    def file(self) -> str | None:
        named = _FILE.match(self.text)
        return named[1] if named else None


class Outcome(NamedTuple):
    names: dict[str, Any]  # The variables that the Python blocks left.
    outputs: list[tuple[str, str]]  # Each `text` block, and what the block before it printed.


def read_blocks(page: Path) -> list[Block]:
    return [Block(*found) for found in _BLOCK.findall(page.read_text(encoding="utf-8"))]


def run_commands(script: str) -> str:
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["vlcnoma"]:
            command = [Path(sys.executable).with_name("vlcnoma"), *words[1:]]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                raise RuntimeError(f"{line}\n{done.stdout}{done.stderr}")
            printed += done.stdout
    return printed


def run_page(page: Path) -> Outcome:
    outcome, printed, has_study = Outcome({}, []), None, False
    for block in read_blocks(page):
        before, printed = printed, None
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
            has_study |= block.language == "yaml"
        elif block.language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(block.text, outcome.names)
            printed = output.getvalue()
        elif block.language == "sh" and has_study:
            printed = run_commands(block.text)
        elif block.language == "text" and before is not None:
            outcome.outputs.append((block.text, before))
    return outcome
