"""The one layer behind pyFortranCWT's four modules."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import paper
from ._engine.compute import compute
from ._engine.setup import Settings, Setup
from ._engine.storage import Storage
from ._inputs.checks import positive, whole
from ._inputs.records import read_series
from ._inputs.units import Unit
from ._models.wavelets import Wavelet
from ._native import wavelets


class LegacyModule:
    """A pyFortranCWT module. Its routines return None, and leave their results in its attributes."""

    scales: NDArray[np.float64] | None = None
    cwt: NDArray[np.float64] | None = None
    realcwt: NDArray[np.float64] | None = None
    imagcwt: NDArray[np.float64] | None = None

    def __init__(self, method: str) -> None:
        self._method = method
        boundaries = {"periodbc": "periodic"} | ({"zerobc": "zero"} if method in ("m02", "a19") else {})
        for suffix, boundary in boundaries.items():
            for kind in "rc":
                setattr(self, f"{kind}{method}cwt_{suffix}", functools.partial(self._run, kind == "c", boundary))

    def _run(
        self,
        is_complex: bool,
        boundary: str,
        signal: ArrayLike,
        lbox: float,
        nsubs: int,
        wavelet_name: Any,
        nmesh: int | None = None,
    ) -> None:
        name = wavelet_name.decode() if isinstance(wavelet_name, bytes) else str(wavelet_name)
        ours = wavelets.legacy_name(name.encode("ascii", "replace") or b"?").decode().strip()
        if not ours or (ours == "mw") != is_complex:
            raise ValueError(f"no wavelet {name!r} here: r routines take 'cbsw', 'gdw' or 'cwgdw', and c routines 'mw'")
        samples = read_series(np.squeeze(signal) if np.ndim(signal) > 1 else signal, {"dx": 1.0}).samples
        if samples.dtype.kind == "c":
            raise TypeError("signal must be real; fortcwt.cwt takes complex ones")
        n, length = len(samples), positive("lbox", lbox)
        if nmesh is not None and whole("nmesh", nmesh) != n:
            raise ValueError(f"nmesh is {nmesh}, but the signal has {n} samples")

        scales = paper.scales(self._method, ours, n, length, whole("nsubs", nsubs))
        rows = np.empty((0, n))
        if len(scales):
            settings = Settings(n, Wavelet(ours), length / n, Unit(), method=self._method, boundary=boundary)
            rows = compute(Setup(settings, scales), Storage(), samples)
        self.scales = scales
        if is_complex:
            self.realcwt, self.imagcwt = rows.real, rows.imag
        else:
            self.cwt = rows
