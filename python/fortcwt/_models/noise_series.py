"""A series that noise is fitted to."""

from dataclasses import replace

import numpy as np

from .._base import Foreign, warn
from .._inputs import ONE_REAL_SIGNAL, Keywords, Record, Source, fills_gaps, find_sampling, read_record, unwrap


def read_noise_series(series: Foreign, options: Keywords) -> Record:
    """One real series, by the keywords dx, x, unit and gaps. It may always hold NaN."""
    if fills_gaps(options) or any(options.get(key) is not None for key in ("dx", "x", "unit")):
        record = read_record(series, {**options, "gaps": "fill"}, ONE_REAL_SIGNAL, "series")
    else:
        record = _read_in_order(unwrap("series", series))
    if np.ptp(record.samples) == 0:
        raise ValueError("no noise fits a constant series")
    return record


def _read_in_order(source: Source) -> Record:
    """Its samples as they come. Its own axis gives only their spacing, and a warning if it is uneven."""
    record = read_record(replace(source, dims=(), coords={}), {"gaps": "fill"}, ONE_REAL_SIGNAL, "series")
    own = source.positions(0)
    if own is None or own.kind == "text":
        return record
    try:
        sampling = find_sampling(f"the axis {source.dims[0]!r}", own)
    except ValueError as error:
        warn(f"the noise is fitted as if its series were evenly spaced, but {error}")
        return record
    return record._replace(layout=record.layout._replace(dx=(sampling.dx,), unit=sampling.unit))
