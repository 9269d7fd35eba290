"""What `vlcnoma run` says at its end: each study's outcome and warnings, and where things are."""

import re
import sys
from contextlib import suppress
from pathlib import Path

from vlcnoma.cli.studies import duration
from vlcnoma.cli.terminal import Terminal
from vlcnoma.files import read_json
from vlcnoma.pipeline.failures import Failure
from vlcnoma.pipeline.snakefile import Plan

# Lines. With these, one study's summary stays within twenty.
_MOST_WARNINGS = 5
_MOST_OF_A_CAUSE = 8
_MOST_NOTES = 2


def summarise(terminal: Terminal, error: str | None, seconds: float) -> None:
    """`error` is None after a success."""
    plan = terminal.plan
    assert plan
    ran = {job.wildcards.get("study") for job in terminal.costs}
    for name in (name for name in plan.sources if name in plan.run.planned):
        failures = [failure for failure in plan.failures if name in failure.studies]
        _say(f"{name}: {'FAILED' if failures else _outcome(plan, name, name in ran)}")
        _explain(failures)
        warnings = plan.warnings[name]
        if plan.outputs.passed(name).exists():
            with suppress(OSError, ValueError):
                for line in read_json(plan.outputs.comparison(name)).get("optima", ()):
                    _say(f"  {line}")
            warnings = [
                *plan.outputs.notes(name),
                *warnings,
                *plan.outputs.stamp("verdict", name).notes,
            ]
        lines = [f"warning: {warning}" for warning in warnings]
        _say_some(lines, _MOST_WARNINGS, "the report and `vlcnoma check` list them")
    _say_some(_from_chunks(terminal), 1, "see the chunks' logs", indent="")
    for failure in plan.failures:
        if not failure.studies:
            _say(f"{failure.rule}: FAILED")
            _explain([failure])
    if plan.reporting:
        notes = plan.run.contents.notes.items()
        lines = [f"note: {name}: {note}" for name, note in notes if name not in plan.sources]
        _say_some(lines, _MOST_NOTES * len(plan.sources), "the report lists them", indent="")
        if plan.outputs.report.exists():
            _say(f"Report: {plan.outputs.report}")
    if error is None:
        _say(f"Done in {duration(seconds)}." if terminal.costs else "Nothing to be done.")
        return
    if not plan.failures:
        for line in error.splitlines():
            _say(line, aside=True)
    _say(f"Failed. Snakemake's log: {terminal.log}" if terminal.log else "Failed.", aside=True)


def _outcome(plan: Plan, name: str, ran: bool) -> str:
    outputs = plan.outputs
    if not outputs.dataset(name).exists():
        return "not finished"
    found = [f"{'done' if ran else 'up to date'}, {outputs.dataset(name)}"]
    with suppress(OSError, ValueError):
        if outputs.passed(name).exists():
            found += _agreement(read_json(outputs.comparison(name)))
    return "; ".join(found)


def _agreement(counts: dict[str, int]) -> list[str]:
    """Only a comparison that could have failed counts as agreement."""
    phrases = {
        "agreements": "the solvers agree in {:,} comparisons",
        "inconclusive": "{:,} comparisons need more trials to tell whether they agree",
        "same_code": "in {:,} comparisons both solvers run the same code",
    }
    return [phrase.format(counts[kind]) for kind, phrase in phrases.items() if counts.get(kind)]


def _from_chunks(terminal: Terminal) -> list[str]:
    """The warnings in the logs of the chunks, such as that the cache cannot be used, once each."""
    found: dict[str, None] = {}
    for job in terminal.costs:
        if job.wildcards.get("chunk"):
            with suppress(OSError):
                text = Path(str(job.log[0])).read_text(encoding="utf-8", errors="replace")
                found |= dict.fromkeys(re.findall(r": StudyWarning: (.*)", text))
    return [f"warning: {warning}" for warning in found]


def _explain(failures: list[Failure]) -> None:
    """The first failure stands for all, since a study's jobs mostly fail for one reason."""
    if failures:
        first, others = failures[0], len(failures) - 1
        _say_some(first.cause, _MOST_OF_A_CAUSE, "see the log")
        _say(
            f"  log: {first.log}" + f" (and {others:,} more jobs failed)" * bool(others), aside=True
        )


def _say_some(lines: list[str], most: int, where: str, indent: str = "  ") -> None:
    for line in lines[:most]:
        _say(indent + line, aside=True)
    if len(lines) > most:
        _say(f"{indent}… and {len(lines) - most:,} more; {where}", aside=True)


def _say(line: str, aside: bool = False) -> None:
    """One line, whatever a title or a file's name holds."""
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)
    print(plain, file=sys.stderr if aside else sys.stdout, flush=True)
