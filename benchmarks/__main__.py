"""Run the named parts, or all, and print a Markdown table. Exits with 1 if a target is missed."""

import os
import platform
import sys

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


def main(names: list[str]) -> None:
    from benchmarks import solvers, workflow

    parts = {
        "simulation": solvers.simulation,
        "analytic": solvers.analytic,
        "optimize": solvers.optimisation,
        "assembly": solvers.assembly,
        "truth": solvers.truth,
        "workflow": workflow.overheads,
        "scale": workflow.scale,
        "studies": workflow.shipped,
    }
    if set(names) - set(parts):
        sys.exit(f"the parts are: {' '.join(parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| work | measured | result | target | met |\n| --- | --- | --- | --- | --- |")
    missed = False
    for name in names or parts:
        for row in parts[name]():
            print("|", " | ".join(row[:4]), "|", "yes" if row.met else "NO", "|", flush=True)
            missed |= not row.met
    sys.exit(missed)


main(sys.argv[1:])
