"""Run the named parts, or all, and print a Markdown table. Exits with 1 if a target is missed."""

import importlib
import os
import pkgutil
import platform
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


def main(names: list[str]) -> None:
    parts = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name != "__main__":
            parts |= getattr(importlib.import_module(f"benchmarks.{module.name}"), "PARTS", {})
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
