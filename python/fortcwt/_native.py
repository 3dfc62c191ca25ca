"""The compiled core: its handles, and its statuses as exceptions."""

from __future__ import annotations

import importlib
import math
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_core: Any = importlib.import_module("fortcwt._core")
calls: Any = _core.py_calls
statistics: Any = _core.py_statistics
uneven: Any = _core.py_uneven
fields: Any = _core.py_fields
lines: Any = _core.py_lines
plans: Any = _core.py_plans
wavelets: Any = _core.py_wavelets

HANDLE_SIZE = 16
_MOST_RANK = 4
_ONES, _NOT_GIVEN = (1,) * _MOST_RANK, (0,) * (2 + _MOST_RANK)
#: The core's numbers for the types of element, by kind and size.
_ELEMENTS = {("f", 8): 1, ("c", 16): 2, ("f", 4): 3, ("c", 8): 4, ("i", 4): 5, ("i", 8): 6, ("b", 1): 7, ("i", 1): 7}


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


class _View(tuple[int, ...]):
    """An array's address, type and extents. It keeps the array alive."""

    array: NDArray[Any]


def view(array: NDArray[Any] | None, own_axes: int = 1) -> tuple[int, ...]:
    """A C-contiguous array as the core takes it. The axes before its own last ones count as one. None is not given."""
    if array is None:
        return _NOT_GIVEN
    if not (array.flags.c_contiguous and array.dtype.isnative):
        raise AssertionError("the core takes contiguous arrays")
    batch = array.ndim - own_axes
    extents = (*array.shape[batch:][::-1], math.prod(array.shape[:batch]), *_ONES)
    seen = _View((array.ctypes.data, _ELEMENTS[array.dtype.kind, array.itemsize], *extents[:_MOST_RANK]))
    seen.array = array
    return seen
