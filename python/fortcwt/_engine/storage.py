"""The array that a result goes into: its type, the caller's own, or a new one that fits in memory."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._inputs.checks import one_of, warn

#: Fewer bytes than this are not worth asking about.
_UNCHECKED = 2**25
_WAYS_ROUND = (
    "keep every hop-th position with hop=, take fewer scales or voices, store less with precision='single' or "
    "quantity='power', write to a memory-mapped out=, iterate with cwt_blocks, or use power_spectrum"
)


@dataclass(frozen=True)
class Storage:
    """What is kept of each coefficient."""

    quantity: str = "coefficients"
    precision: str = "double"

    def __post_init__(self) -> None:
        one_of("quantity", self.quantity, ("coefficients", "power", "modulus"))
        one_of("precision", self.precision, ("double", "single"))

    def dtype(self, is_complex: bool) -> np.dtype[Any]:
        code = "d" if self.precision == "double" else "f"
        return np.dtype(code.upper() if is_complex and self.quantity == "coefficients" else code)


def allocate(
    shape: tuple[int, ...], dtype: DTypeLike, ways_round: str = _WAYS_ROUND, working: float = 0
) -> NDArray[Any]:
    """An empty array, if there is room for it and for so many bytes to work in."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size + working < _UNCHECKED or size + working <= _available_memory():
        with contextlib.suppress(MemoryError, ValueError):
            return np.empty(shape, dtype)
    beside = f" and {working / 2**30:.3g} more to work in" * (working > size / 100)
    raise MemoryError(
        f"the result, of shape {shape}, needs {size / 2**30:.3g} GiB{beside}, more than is free: {ways_round}"
    )


def require_memory(size: float, what: str, ways_round: str) -> None:
    """Refuse work that needs more bytes than are free. Linux would grant them, and end the process later."""
    if size >= _UNCHECKED and size > _available_memory():
        raise MemoryError(f"{what} would need about {size / 2**30:.3g} GiB, more than is free: {ways_round}")


def warn_of_range(name: str, values: NDArray[Any], octaves: NDArray[np.float64]) -> None:
    """Warn if values have left the range of their type. Each signal's are usually 2 to the power of its octaves."""
    limits = np.finfo(values.dtype)
    advice = "rescale the signal" + ", or use precision='double'" * (limits.bits == 32)
    if np.any((octaves < limits.minexp) & (octaves > -np.inf)):
        warn(f"{name} is too small for {limits.dtype}, so it has lost digits or become 0: {advice}")
    elif np.any(octaves > limits.maxexp - 100) and not np.isfinite(values).all():
        warn(f"{name} is too large for {limits.dtype}, so some of it is infinite: {advice}")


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
                    available = min(available, _room_in_group(folder, is_unified=not controllers))
    return available


def _room_in_group(folder: Path, is_unified: bool) -> float:
    # Shared memory is counted among the files, but cannot be dropped as they can.
    limit, *used = (
        ("memory.max", "anon", "shmem") if is_unified else ("memory.limit_in_bytes", "total_rss", "total_shmem")
    )
    try:
        table = _read_table(folder / "memory.stat")
        return int((folder / limit).read_text()) - table[used[0]] - table.get(used[1], 0)
    except (OSError, ValueError, KeyError):  # no such group, or no limit
        return math.inf


def _read_table(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any], signal: NDArray[Any]) -> NDArray[Any]:
    """The caller's array, if the core can write the result straight into it."""
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.dtype != dtype:
        hint = "; precision= and quantity= choose the type" if out.dtype.kind in "fc" else ""
        raise TypeError(f"out must be of type {dtype}, in native byte order, not {out.dtype}{hint}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise ValueError("out must be C-contiguous and aligned")
    if np.shares_memory(out, signal):
        raise ValueError("out overlaps the signal")
    return out
