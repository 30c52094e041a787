"""`make bench`: prints the tables of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

from . import database, growth, hard, paper, speed


def main() -> None:
    parts = {"speed": speed.run, "hard": hard.run, "growth": growth.run, "neo4j": database.run}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}, paper; by default all")
    parser.add_argument("--quick", action="store_true", help="tiny samples: shows errors, and measures nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*parts, "paper"}:
        parser.error(f"unknown part {unknown.pop()!r}")

    libraries = ", ".join(f"{name} {version(name)}" for name in ("networkx", "numpy", "scipy", "numba", "POT"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}")
    with tempfile.TemporaryDirectory() as scratch:
        pictures = Path(scratch) if arguments.quick else Path(__file__).parents[1] / "docs" / "images"
        for name in arguments.parts or [*parts, "paper"]:
            if name == "paper":
                paper.run(arguments.quick, pictures)
            else:
                parts[name](arguments.quick)


main()
