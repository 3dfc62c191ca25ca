"""Names for the types that recur, and the choices that keywords take."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from xarray import DataArray, Dataset
else:  # those libraries are optional, so at run time these are only names
    Axes, Figure, DataArray, Dataset = (type(name, (), {}) for name in ("Axes", "Figure", "DataArray", "Dataset"))

#: An array of any type. Where a function works lazily, it may be Dask's.
Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

#: An object of a library that this package does not import, such as a Series, a Quantity or a Dask array.
Foreign: TypeAlias = Any
#: One signal of a batch.
Index: TypeAlias = int | tuple[int, ...]
#: Anything that `numpy.random.default_rng` takes.
Seed: TypeAlias = "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
#: True for a bar, or a function to call with the steps done and their total.
Progress: TypeAlias = bool | Callable[[int, int], object]

Boundary = Literal["symmetric", "periodic", "zero"]
Formula = Literal["exact", "single"]
Gaps = Literal["raise", "inpaint", "fill"]
Method = Literal["auto", "fft", "v97", "m02", "a19"]
Norm = Literal["l2", "amplitude"]
Precision = Literal["double", "single"]
Quantity = Literal["coefficients", "power", "modulus"]
RowAxis = Literal["frequency", "period", "wavenumber"]
Shown = Literal["power", "modulus", "real"]
#: What times count in. Plain numbers may be given any other name.
TimeUnit: TypeAlias = Literal["ms", "s", "min", "h", "d", "month", "yr", "sample"] | str
