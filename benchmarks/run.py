"""Measure fortcwt against its targets and its peers. Run nothing else meanwhile."""

import argparse
import functools
import subprocess
from pathlib import Path

import analysis
import compare
import fields
import lines
import memory
import speed
import uneven


def prices() -> None:
    """Build and run the Fortran program that measures the prices by which the default method chooses."""
    for command in ("meson setup --reconfigure build/prices", "meson compile -C build/prices prices"):
        subprocess.run(command.split(), check=True, stdout=subprocess.DEVNULL)
    subprocess.run("build/prices/prices", check=True)


PARTS = {
    "prices": prices,
    "peers": functools.partial(compare.run, Path("output")),
    "default": speed.default_method,
    "paper": speed.papers_methods,
    "analysis": analysis.run,
    "plots": analysis.plots,
    "gaps": speed.gaps,
    "uneven": uneven.run,
    "fields": fields.run,
    "lines": lines.run,
    "memory": memory.working_memory,
    "large": memory.large_records,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default. 'large' needs 9 GiB of disk"
    )
    chosen = parser.parse_args().parts or list(PARTS)
    if not set(chosen) <= PARTS.keys():
        parser.error(f"the parts are {', '.join(PARTS)}")
    for part in chosen:
        PARTS[part]()
