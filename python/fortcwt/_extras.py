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
