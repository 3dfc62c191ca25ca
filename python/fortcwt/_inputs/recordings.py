"""The containers of instruments' records, which know their own times."""

from collections.abc import Hashable

import numpy as np

from .._base import Foreign
from .positions import Positions
from .sources import Source
from .units import SECONDS, Unit


def from_obspy(trace: Foreign) -> Source:
    step = float(trace.stats.delta)
    elapsed = np.round(np.arange(len(trace)) * (step * 1e9)).astype("m8[ns]")
    axes: dict[Hashable, Foreign] = {"time": np.datetime64(trace.stats.starttime.ns, "ns") + elapsed}
    return Source(trace.data, ("time",), axes, axes, trace.id, dx=step)


def from_gwpy(series: Foreign) -> Source:
    index = series.xindex.value
    positions = Positions(index, index, Unit(str(series.xunit)))
    dim = "time" if positions.unit == SECONDS else "x"
    stated = float(series.dx.value) if hasattr(series, "_dx") else None
    return Source(series.value, (dim,), {dim: index}, {dim: positions}, series.name, Unit(str(series.unit)), stated)
