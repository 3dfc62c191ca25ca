"""Optional libraries, imported when they are first needed."""

import importlib
import sys

from .types import Foreign

#: The extra that brings each library.
_EXTRAS = {"matplotlib": "plot", "tqdm": "progress", "xarray": "xarray", "dask": "dask"}


def require(module: str) -> Foreign:
    """Import a module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        extra = _EXTRAS.get(package, "all")
        raise ImportError(f"this needs {package}: install it, or fortcwt with its [{extra}] extra") from error


def is_instance(value: object, module: str, *classes: str) -> bool:
    """isinstance, without importing a library that the caller has not."""
    library = sys.modules.get(module)
    return library is not None and any(isinstance(value, getattr(library, name, ())) for name in classes)


def is_lazy(value: object) -> bool:
    """Whether this is a Dask array."""
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def computed(value: Foreign) -> Foreign:
    """A Dask array's values, in C order. Anything else is returned as it is."""
    return value.compute().copy() if is_lazy(value) else value


def along(array: Foreign, axis: int, index: object) -> Foreign:
    """An array of NumPy or Dask, indexed along one axis."""
    return array[(*[slice(None)] * axis, index)]
