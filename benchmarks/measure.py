"""How time and memory are measured, and how a figure is set beside its target."""

import multiprocessing
import re
import sys
import time
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

Call = Callable[[], object]
Key = TypeVar("Key", bound=Hashable)


def race(contenders: Mapping[Key, Call], seconds: float = 6, rounds: int = 3) -> dict[Key, float]:
    """Each one's best time, taking turns for at least so many seconds and rounds.

    A turn is two calls. The first finds the caches and the free pages as another contender left them.
    """
    best = dict.fromkeys(contenders, float("inf"))
    deadline, done = time.perf_counter() + seconds, 0
    while done < rounds or time.perf_counter() < deadline:
        for name, call in contenders.items():
            for _ in range(2):
                start = time.perf_counter()
                result = call()
                best[name] = min(best[name], time.perf_counter() - start)
                del result
        done += 1
    return best


def _status(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def peak_memory(make: Callable[[int], Call], n: int) -> float:
    """The most bytes that the call for n samples adds to a new process, its result included. NaN except on Linux."""
    if sys.platform != "linux":
        return float("nan")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_peak_here, make, n).result()


def _peak_here(make: Callable[[int], Call], n: int) -> int:
    make(64)()  # so that imports and compilation do not count
    call = make(n)
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    call()
    return _status("VmHWM") - before


def anonymous_memory() -> int:
    """The bytes in use now, leaving out the pages of mapped files, which Linux can drop at will."""
    return _status("RssAnon")


def report(case: str, figure: float, *, most: float | None = None, least: float | None = None) -> None:
    """Print a line of a Markdown table."""
    target = f"≤ {most:.3g}" if most is not None else f"≥ {least:.3g}" if least is not None else ""
    is_met = (most is None or figure <= most) and (least is None or figure >= least)
    print(f"| {case} | {figure:.3g} | {target}{'' if is_met else ', **missed**'} |", flush=True)


def heading(title: str) -> None:
    """Start such a table."""
    print(f"\n| {title} | measured | target |\n|---|---|---|")
