"""Measure fortcwt against its targets and its peers. Run nothing else meanwhile."""

import argparse
import functools
from pathlib import Path

import compare
import memory
import speed

PARTS = {
    "peers": functools.partial(compare.run, Path("output")),
    "default": speed.default_method,
    "paper": speed.papers_methods,
    "analysis": speed.analysis,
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
