"""Refuses work that would not fit in memory. Linux would grant it, and end the process later."""

import contextlib
import math
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from .types import Array

#: Fewer bytes than this are not worth asking about.
_UNCHECKED = 2**25
_GIB = 2**30


def allocate(shape: tuple[int, ...], dtype: DTypeLike, ways_round: str, working: float = 0) -> Array:
    """An empty array, if it fits along with so many bytes to work in."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if _fits(size + working):
        with contextlib.suppress(MemoryError, ValueError):
            return np.empty(shape, dtype)
    beside = f" and {working / _GIB:.3g} more to work in" if working > size / 100 else ""
    raise MemoryError(
        f"the result, of shape {shape}, needs {size / _GIB:.3g} GiB{beside}, more than is free: {ways_round}"
    )


def require_memory(size: float, what: str, ways_round: str) -> None:
    """Refuse work that needs more bytes than are free."""
    if not _fits(size):
        raise MemoryError(f"{what} would need about {size / _GIB:.3g} GiB, more than is free: {ways_round}")


def _fits(size: float) -> bool:
    return size < _UNCHECKED or size <= _available_memory()


def _available_memory() -> float:
    """Bytes that the machine and this process's control groups can still give, as far as Linux tells."""
    available = math.inf
    with contextlib.suppress(OSError, ValueError, KeyError):
        machine = _read_table(Path("/proc/meminfo"))
        available = 1024 * (machine["MemAvailable:"] + machine["SwapFree:"])
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers in ("", "memory"):
                for group in (Path(path), *Path(path).parents):
                    folder = Path("/sys/fs/cgroup", controllers, *group.parts[1:])
                    available = min(available, _free_in_group(folder, is_unified=not controllers))
    return available


def _free_in_group(folder: Path, is_unified: bool) -> float:
    # Shared memory is counted among the files, but cannot be dropped as they can.
    if is_unified:
        limit, private, shared = "memory.max", "anon", "shmem"
    else:
        limit, private, shared = "memory.limit_in_bytes", "total_rss", "total_shmem"
    try:
        used = _read_table(folder / "memory.stat")
        return int((folder / limit).read_text()) - used[private] - used.get(shared, 0)
    except (OSError, ValueError, KeyError):  # no such group, or no limit
        return math.inf


def _read_table(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}
