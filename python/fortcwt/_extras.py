"""Optional libraries, imported when they are first needed."""

from __future__ import annotations

import importlib
import sys
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import a module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"this needs {package}: install it, or fortcwt with its [{extra}] extra") from error


def is_instance(value: object, module: str, name: str) -> bool:
    """isinstance, without importing a library that the caller has not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_lazy(value: object) -> bool:
    """Whether this is a Dask array."""
    return is_instance(value, "dask.array", "Array")


def computed(value: Any) -> Any:
    """A Dask array's values, in C order. Anything else is returned as it is."""
    return value.compute().copy() if is_lazy(value) else value


def in_memory(signal: Any) -> Any:
    """A signal that is not lazy, in its own container."""
    return signal.compute() if is_lazy(signal) or is_instance(signal, "xarray", "DataArray") else signal
