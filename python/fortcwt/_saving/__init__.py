"""Saving and reopening: what results declare, and their layout in xarray."""

from .declarations import (
    FREQUENCY,
    LENGTH,
    MODULUS,
    POSITIONS,
    POWER,
    ROWS,
    SECOND_ROWS,
    SIGNAL,
    VARIANCE,
    Measure,
    array,
    attribute,
    result,
)
from .writing import to_data_array, to_dataset
