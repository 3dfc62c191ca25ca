"""The compiled core: its handles, and its statuses as exceptions."""

from __future__ import annotations

import importlib
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_core: Any = importlib.import_module("fortcwt._core")
plans: Any = _core.py_plans
wavelets: Any = _core.py_wavelets

HANDLE_SIZE = 16


def check(status: int, detail: str = "") -> None:
    """Raise the core's own text for a status that is not success."""
    if status:
        text, is_memory = plans.message(status)
        raise (MemoryError if is_memory else ValueError)(text.decode().strip() + detail)


def new_handle(owner: object, destroy: Callable[[NDArray[np.int64]], None]) -> NDArray[np.int64]:
    """An empty handle, whose contents are freed with their owner."""
    handle = np.zeros(HANDLE_SIZE, np.int64)
    # At exit a daemon thread may still be inside the core.
    weakref.finalize(owner, destroy, handle).atexit = False
    return handle


def flat(array: NDArray[Any]) -> NDArray[Any]:
    """A C-contiguous array as the core takes it: one dimension, and complex numbers as their parts."""
    line = np.asarray(array).ravel()
    return line.view(line.dtype.char.lower()) if line.dtype.kind == "c" else line


def parts(array: NDArray[Any]) -> int:
    """The reals in each element."""
    return 2 if array.dtype.kind == "c" else 1
