"""The containers of instruments' records, which know their own times."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from .._base import Array, Floats, Foreign
from .positions import Positions
from .sources import Source
from .units import SECONDS, Unit, split_unit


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


def from_neo(signal: Foreign) -> Source:
    """An AnalogSignal or an IrregularlySampledSignal, in seconds."""
    values, unit = split_unit(signal)
    if len(values) < values.shape[-1]:  # Neo's transpose keeps the class, and counts its channels as times
        return Source(values, name=signal.name, unit=unit, holder=signal)
    period = getattr(signal, "sampling_period", None)
    step = None if period is None else float(period.rescale("s"))
    names = signal.array_annotations.get("channel_names")
    source = _recording(values, signal.times.rescale("s").magnitude, "channel", names)
    return replace(source, name=signal.name, unit=unit, dx=step)


def from_pynapple(signal: Foreign) -> Source:
    """A Tsd, TsdFrame or TsdTensor. Its rate is only a mean over its epochs, so the times alone are read."""
    columns = getattr(signal, "columns", None)
    return _recording(signal.values, signal.t, "column", None if columns is None else np.array(columns))


def _recording(values: Foreign, seconds: Floats, channel_dim: str, channels: Array | None) -> Source:
    """Values whose first axis is time."""
    others = [channel_dim] if values.ndim == 2 else [f"dim_{at}" for at in range(1, values.ndim)]
    seconds = np.array(seconds, float)
    coords: dict[Hashable, Foreign] = {"time": seconds}
    if channels is not None and values.shape[1:] == channels.shape:
        coords[channel_dim] = channels
    axes: dict[Hashable, Foreign] = {"time": Positions(seconds, seconds, SECONDS)}
    return Source(values, ("time", *others), coords, axes, is_time_first=True)
